"""Keep compiled kernels on disk where possible, and let them run uncached elsewhere.

Numba tries NUMBA_CACHE_DIR, the folder of the source file, and then the user's cache folder. In
many containers and clusters all of them are read-only, and numba then raises an error.
"""

import logging
import os
import stat
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba import config

logger = logging.getLogger("graphletd")


def enable_cache(dispatcher: Any, stamp: str) -> None:
    """Cache a kernel's compiled code, to be reused for as long as `stamp` stays the same."""
    if not (_try_to_enable(dispatcher) or (_use_temporary_folder() and _try_to_enable(dispatcher))):
        _warn("no folder for them can be written")
        return
    files = dispatcher._cache._cache_file
    files._source_stamp = stamp
    save = dispatcher._cache.save_overload

    def save_if_possible(*compiled: Any) -> None:
        try:
            save(*compiled)
        except OSError as error:
            # The index is written first, so it may now name a file that holds older code.
            with suppress(OSError):
                Path(files._index_path).unlink()
            _warn(f"their folder cannot be written ({error.strerror})")

    dispatcher._cache.save_overload = save_if_possible


def _try_to_enable(dispatcher: Any) -> bool:
    try:
        dispatcher.enable_caching()
    except RuntimeError:  # Numba has found no folder that it can write to.
        return False
    return True


def _use_temporary_folder() -> bool:
    """Point numba at a private folder among the temporary files. Return whether there is one."""
    if not hasattr(os, "getuid"):
        return False
    try:
        folder = Path(tempfile.gettempdir(), f"graphletd-kernels-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return False
    # The cache holds code, so a folder that another user can write to must never be read.
    if status.st_uid != os.getuid() or not stat.S_ISDIR(status.st_mode) or status.st_mode & 0o077:
        return False
    vars(config)["CACHE_DIR"] = str(folder)
    return True


@cache
def _warn(cause: str) -> None:
    logger.warning(
        "Compiled kernels cannot be kept, as %s. So every run compiles them anew, which takes "
        "about half a minute. To keep them, set NUMBA_CACHE_DIR to a folder that can be written.",
        cause,
    )
