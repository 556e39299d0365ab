"""The socket, and the rule that only loopback may go without a token."""

import errno
import logging
import os
import re
import signal
import socket
from collections.abc import Callable

import waitress

from jobs.config import Folder
from jobs.publishing import is_published
from jobs.runtime.logs import hide
from jobs.server.access import is_loopback, require_local_name, require_token
from jobs.server.app import create_app
from jobs.server.asking import MOST_AT_ONCE
from storage.errors import InputError, LeavebyError

log = logging.getLogger(__name__)

_MAKE_A_TOKEN = 'python3 -c "import secrets; print(secrets.token_urlsafe())"'
_SHORTEST_TOKEN = 16
_THREADS = MOST_AT_ONCE + 4  # so that questions never take them all


def serve(
    folder: Folder, host: str, port: int, *, no_token: bool, on_ready: Callable[[str], None]
) -> None:
    """Answer requests until SIGINT or SIGTERM. `on_ready` is given the site's address."""
    app = create_app(folder)
    variable = folder.config.publish.token_env
    if no_token:
        log.warning("No token is asked for: anyone who can connect sees where the trips go.")
    elif token := _read_token(variable):
        require_token(app, token, folder.config.publish.site_url)
    elif is_loopback(host):
        require_local_name(app, variable)
    else:
        raise InputError(
            f'--host "{host}" is not loopback, and routes show where people live. '
            f"Set {variable} to a token ({_MAKE_A_TOKEN}), or pass --no-token."
        )
    if not is_published(folder):
        log.warning("Nothing is published yet. Run `leaveby plan`.")

    # A browser's handful of parallel requests is enough for waitress to warn of a queue.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    with _bind(host.strip("[]"), port) as listener:
        server = waitress.create_server(
            app, sockets=[listener], ident="leaveby", max_request_body_size=4096, threads=_THREADS
        )
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        address, port = listener.getsockname()[:2]
        try:
            on_ready(f"http://{f'[{address}]' if ':' in address else address}:{port}/")
            server.run()
        except KeyboardInterrupt:  # `run` catches it too, once it has begun
            pass


def _read_token(variable: str) -> str:
    token = os.environ.get(variable, "").strip()
    hide(token if len(token) >= _SHORTEST_TOKEN else "")
    if token and not re.fullmatch(rf"[!-~]{{{_SHORTEST_TOKEN},}}", token):
        raise InputError(
            f"{variable} should be at least {_SHORTEST_TOKEN} ASCII characters without spaces. "
            f"Make a token with: {_MAKE_A_TOKEN}"
        )
    if "#" in token:
        log.warning('%s holds a "#". Write that as %%23 wherever the token is in a link.', variable)
    return token


def _bind(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if host.count(":") > 1 else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except OSError as error:
        if error.errno in (errno.EADDRINUSE, errno.EACCES):
            cause = "is in use" if error.errno == errno.EADDRINUSE else "is not open to this user"
            raise LeavebyError(f"Port {port} {cause}. Pass another to --port.") from None
        raise InputError(
            f'--host "{host}" is not an address of this machine. Give one such as 127.0.0.1, '
            "and the port with --port."
        ) from None
