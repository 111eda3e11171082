"""Limits the memory that a worker's estimators take.

Jobs in a slice come first. What they leave is used to keep the estimators of resting jobs, which
are those between two slices, so that they need not be restored from Redis.
"""

import ctypes
import math
import platform

from cachetools import TTLCache
from pydantic import ByteSize

from crawler.engine.interruptions import LongWait, TooLarge
from crawler.engine.worker.job_estimator import JobEstimator
from crawler.machine import container_limit, physical_memory

RESTING_SECONDS = 3_600
ROOM_WAIT_SECONDS = 5.0

# The rest is for the interpreter, the compiled kernels, and a Redis on the same machine.
_WORKERS_SHARE = 0.75
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def default_memory_limit(workers: int = 1) -> int | None:
    """Return the bytes for each of so many workers, or None if the machine's size is unknown."""
    sizes = [size for size in (physical_memory(), container_limit()) if size]
    return int(_WORKERS_SHARE * min(sizes) / max(workers, 1)) if sizes else None


def give_back_freed_arrays() -> None:
    """Have glibc map each array of a megabyte or more by itself, and unmap it when it is freed.

    By default glibc comes to keep arrays of up to 32 MB in its heaps. The holes that growing arrays
    leave there add a quarter to a crawl's memory, and evicting an estimator may free nothing.
    """
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 2**20)
        mallopt(_M_TRIM_THRESHOLD, 2**23)


class EstimatorMemory:
    """Keeps the estimators of running slices and of resting jobs within `limit` bytes."""

    def __init__(self, limit: int | None) -> None:
        self._limit = limit or math.inf
        self._running: dict[str, int] = {}  # by the slice's token
        self._leaving: set[str] = (
            set()
        )  # slices that were refused memory, and are saving their work
        self._resting: TTLCache[str, JobEstimator] = TTLCache(
            self._limit, RESTING_SECONDS, getsizeof=lambda run: run.nbytes
        )

    def reserve(self, token: str, nbytes: int) -> None:
        """Reserve `nbytes` in all for the slice whose lease has this token.

        Raises TooLarge if the job can never fit, or LongWait if other jobs are in the way.
        """
        if nbytes > self._limit:
            raise TooLarge(
                f"The job needs {_size(nbytes)} of memory, and a worker may use "
                f"{_size(self._limit)}. Nothing is lost: raise GRAPHLETD_WORKER_MEMORY, restart "
                "the workers, and resume the job."
            )
        # A running slice may count on the memory of those that are already leaving. Otherwise two
        # jobs that outgrow the worker together would both give way.
        own_or_freed = self._leaving | {token} if token in self._running else ()
        if nbytes > self._room + sum(self._running.get(each, 0) for each in own_or_freed):
            self._leaving.add(token)
            raise LongWait(ROOM_WAIT_SECONDS, "Other jobs are using the worker's memory.")
        self._running[token] = nbytes
        self._evict(self._room)

    def free(self, token: str) -> None:
        self._running.pop(token, None)
        self._leaving.discard(token)

    def keep(self, job_id: str, run: JobEstimator) -> None:
        """Hold an estimator for the job's next slice, if it fits."""
        if run.nbytes <= self._room:
            self._evict(self._room - run.nbytes)
            self._resting[job_id] = run

    def take(self, job_id: str) -> JobEstimator | None:
        return self._resting.pop(job_id, None)

    def resting_jobs(self) -> list[str]:
        self._resting.expire()
        return list(self._resting)

    @property
    def _room(self) -> float:
        return self._limit - sum(self._running.values())

    def _evict(self, down_to: float) -> None:
        while self._resting.currsize > max(down_to, 0):
            self._resting.popitem()


def _size(nbytes: float) -> str:
    return ByteSize(nbytes).human_readable(decimal=True, separator=" ")
