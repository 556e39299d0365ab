"""One clear message and an exit code for each failure."""

import contextlib
import logging
import sys
from collections.abc import Iterator

from storage.errors import LeavebyError

log = logging.getLogger(__name__)


@contextlib.contextmanager
def one_message_for_errors(*passed_on: type[Exception], debug: bool) -> Iterator[None]:
    try:
        yield
    except passed_on:
        raise
    except LeavebyError as error:
        log.error("%s", error, exc_info=debug)
        sys.exit(error.exit_code)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        log.error("%s%s", place, error.strerror or error, exc_info=debug)
        sys.exit(1)
    except Exception as error:
        advice = "This is a fault in leaveby. Run again with --debug and report what it prints."
        log.error("%s: %s. %s", type(error).__name__, error, advice, exc_info=debug)
        sys.exit(1)
