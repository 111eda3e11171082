"""Finds out how much memory the machine has, and how much a container may use of it."""

import os
from contextlib import suppress
from pathlib import Path

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def physical_memory() -> int | None:
    """Return the machine's memory in bytes, or None on a system that does not tell, as Windows."""
    with suppress(AttributeError, ValueError, OSError):
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return None


def container_limit() -> int | None:
    """Return the bytes that this process's container may use, or None if there is no limit."""
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # The file says "max" if there is no limit.
            return int(Path(path).read_bytes())
    return None
