"""Worker processes that are restarted when they die, and end when their parent does."""

import logging
import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from app.settings import ENV_PREFIX, Settings
from crawler.stopping import DRAIN_SECONDS

logger = logging.getLogger(__name__)

_CHECK_SECONDS = 0.25
_FIRST_RESTART_DELAY = 0.25
_LONGEST_RESTART_DELAY = 10.0
# A worker that lived this long started properly, so its death does not lengthen the next delay.
_SETTLED_SECONDS = 10.0


@contextmanager
def supervised_workers(settings: Settings, redis_url: str) -> Iterator[None]:
    """Keep the workers alive while the block lasts, and then let them save their jobs and stop."""
    environment = _worker_environment(settings, redis_url)
    workers = [_WorkerProcess(environment) for _ in range(settings.workers)]
    stopping = threading.Event()

    def supervise() -> None:
        while not stopping.wait(_CHECK_SECONDS):
            try:
                for worker in workers:
                    worker.revive()
            except OSError as error:  # The machine is out of memory or of processes.
                logger.error("Could not start a worker: %s", error)
                stopping.wait(_LONGEST_RESTART_DELAY)

    supervisor = threading.Thread(target=supervise, name="supervisor", daemon=True)
    supervisor.start()
    try:
        yield
    finally:
        stopping.set()
        supervisor.join()
        for worker in workers:
            worker.ask_to_stop()
        deadline = time.monotonic() + DRAIN_SECONDS + 1
        for worker in workers:
            worker.join(deadline)


def _worker_environment(settings: Settings, redis_url: str) -> dict[str, str]:
    """Return a worker's environment, which holds its settings.

    They are not passed as arguments, because every user of a machine can read a command line.
    """
    handed_down = {
        "SOURCES": settings.sources,
        "REDIS_URL": redis_url,
        "JOB_RETENTION_DAYS": settings.job_retention_days or "never",
        "LIST_RETENTION_DAYS": settings.list_retention_days or "never",
        "WORKER_MEMORY": settings.memory_limit(settings.workers) or "",
        "LOG_LEVEL": settings.log_level,
        "LOG_FORMAT": settings.log_format,
        "HEARTBEAT_FILE": settings.heartbeat_file or "",
    }
    # The rest of the environment goes along, as it holds the sources' secrets.
    ours = {ENV_PREFIX + name.upper() for name in Settings.model_fields}
    inherited = {name: value for name, value in os.environ.items() if name.upper() not in ours}
    return inherited | {ENV_PREFIX + name: str(value) for name, value in handed_down.items()}


class _WorkerProcess:
    """One `graphletd worker` child.

    The child's standard input is a pipe that only this process holds open. The child stops when
    the pipe closes, which the operating system sees to even after kill -9.
    """

    def __init__(self, environment: Mapping[str, str]) -> None:
        self._environment = environment
        self._delay = _FIRST_RESTART_DELAY
        self._restart_at: float | None = None
        self._start()

    def _start(self) -> None:
        self._started_at = time.monotonic()
        self._process = subprocess.Popen(
            # -P: a folder named `app` in the working directory must not shadow this package.
            [sys.executable, "-P", "-m", "app", "worker", "--stop-with-parent"],
            env=self._environment,
            stdin=subprocess.PIPE,
            # Ctrl-C reaches only the parent, which then stops everything in order.
            start_new_session=True,
        )

    def revive(self) -> None:
        """Start the worker again if it has died, after a longer delay each time it dies early."""
        now = time.monotonic()
        if self._restart_at is None and (code := self._process.poll()) is not None:
            self.ask_to_stop()
            if now - self._started_at >= _SETTLED_SECONDS:
                self._delay = _FIRST_RESTART_DELAY
            logger.error(
                "Worker %d ended with code %d; starting another in %g s",
                self._process.pid,
                code,
                self._delay,
            )
            self._restart_at = now + self._delay
            self._delay = min(2 * self._delay, _LONGEST_RESTART_DELAY)
        if self._restart_at is not None and now >= self._restart_at:
            self._start()
            self._restart_at = None

    def ask_to_stop(self) -> None:
        if self._process.stdin is not None:
            self._process.stdin.close()

    def join(self, deadline: float) -> None:
        try:
            self._process.wait(max(0.0, deadline - time.monotonic()))
        except subprocess.TimeoutExpired:
            logger.warning("Worker %d did not stop in time; killing it", self._process.pid)
            self._process.kill()
            self._process.wait()
