"""Refuses a graph that will not fit in memory, before time is spent on reading it."""

import re
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from crawler.graphfiles.errors import GraphFileError
from crawler.machine import container_limit, physical_memory

__all__ = ["check_memory", "check_memory_for_edges", "refusing_when_out_of_memory"]

# This is the peak between reading and estimating, as `benchmarks.large_files` measures it.
_BYTES_AN_EDGE = 80
_NOT_WORTH_CHECKING = 2**24
_REMEDY = "free some memory, raise its limit, or use a larger machine"


def check_memory(needed: int, purpose: str) -> None:
    """Raise GraphFileError unless this process can take `needed` more bytes."""
    if needed > _NOT_WORTH_CHECKING and (free := free_bytes()) is not None and needed > free:
        raise GraphFileError(
            f"needs about {needed >> 20:,} MiB of memory for {purpose}, and only "
            f"{max(free, 0) >> 20:,} MiB are free; {_REMEDY}"
        )


def check_memory_for_edges(count: int, noun: str = "edges") -> None:
    check_memory(count * _BYTES_AN_EDGE, f"{count:,} {noun}")


@contextmanager
def refusing_when_out_of_memory() -> Iterator[None]:
    """Turn a MemoryError that no check foresaw into a GraphFileError."""
    try:
        yield
    except MemoryError as error:
        traceback.clear_frames(error.__traceback__)  # The frames hold all that was read so far.
        raise GraphFileError(f"does not fit in memory; {_REMEDY}") from None


def free_bytes() -> int | None:
    """Return the bytes still free under the tightest limit, or None if no limit is known.

    The limits are those of the machine, of a container and of `ulimit -v`.
    """
    process, machine = _sizes_in("/proc/self/status"), _sizes_in("/proc/meminfo")
    limits = []
    if "MemAvailable" in machine:
        limits.append(machine["MemAvailable"] + machine.get("SwapFree", 0))
    if physical := physical_memory():
        # macOS swaps without a fixed limit, but is of no use far beyond its physical memory.
        limits.append(2 * physical)
    if allowed := container_limit():
        limits.append(allowed - process.get("VmRSS", 0))
    if "VmSize" in process:
        import resource

        if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            limits.append(limit - process["VmSize"])
    return min(limits, default=None)


def _sizes_in(path: str) -> dict[str, int]:
    """Return the sizes in bytes that a Linux status file lists, or none on other systems."""
    try:
        text = Path(path).read_text(encoding="latin-1")
    except OSError:
        return {}
    return {name: int(size) << 10 for name, size in re.findall(r"(\w+):\s+(\d+) kB", text)}
