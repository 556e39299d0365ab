"""Compile inner loops with Numba, and keep the machine code wherever that is possible."""

import os
import stat
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile on the first call.

    Numba caches in NUMBA_CACHE_DIR, beside the source or in the user's cache folder. If none is
    writable, a private temporary folder serves; failing that, each process compiles for itself.
    """
    kernel = numba.njit(function, nogil=True, no_cfunc_wrapper=True)
    try:
        kernel.enable_caching()
    except RuntimeError:
        configured = numba.config.CACHE_DIR
        with suppress(OSError, RuntimeError):
            numba.config.CACHE_DIR = str(_private_folder())
            kernel.enable_caching()
        numba.config.CACHE_DIR = configured
    return cast(Function, kernel)


def _private_folder() -> Path:
    """Cached code is run, so no other user may have a hand in its folder."""
    if not hasattr(os, "getuid"):
        raise PermissionError("The folder's owner cannot be checked.")
    folder = Path(tempfile.gettempdir()) / f"leaveby-numba-{os.getuid()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if not stat.S_ISDIR(status.st_mode) or status.st_uid != os.getuid() or status.st_mode & 0o077:
        raise PermissionError(f"{folder} is not private.")
    return folder
