"""Runs the slices of one worker process, renews their leases, and isolates jobs that crash it."""

import asyncio
import logging
import secrets
import socket
import time
from collections.abc import Mapping
from contextlib import suppress

from redis.exceptions import RedisError

from crawler.engine.interruptions import Halted
from crawler.engine.states import RUNNABLE_STATES
from crawler.engine.store.lease import LEASE_SECONDS, Lease, Refusal
from crawler.engine.store.redis import Store, job_key
from crawler.engine.worker.list_loader import SourceConnection
from crawler.engine.worker.log_context import logging_for
from crawler.engine.worker.memory import EstimatorMemory
from crawler.engine.worker.slice import Outcome, Slice

logger = logging.getLogger(__name__)

SLICE_SECONDS = 30.0
# A large job is costly to move to another worker, so its slices last this many times its loading.
WORK_PER_LOADING = 20
HEARTBEAT_SECONDS = LEASE_SECONDS / 6
# A halted slice waits this long for the replies that are on their way.
REPLY_WAIT_SECONDS = 3.0
RETRY_SECONDS = 0.5

# A worker's death counts as a crash for all its jobs. A job with more than TRUSTED_CRASHES since it
# last made progress is a suspect. A worker runs only one suspect at a time, so that a job is not
# failed for the crashes that another causes.
TRUSTED_CRASHES = 1
FATAL_CRASHES = 5
_ANY_CRASHES = 2**31
_DELAY_AFTER: dict[Refusal, float | None] = {"idle": None, "later": RETRY_SECONDS, "elsewhere": 0}

_FATAL = (
    f"A worker died {FATAL_CRASHES} times in a row while running this job. Look for the cause, "
    "such as too little memory, in the workers' logs; then resume the job."
)
_FOREIGN_CRAWL = (
    "This job comes from `graphletd crawl`, and the service has no source with the same name and "
    "settings. Run that command again to go on."
)


class SliceScheduler:
    """Runs a slice of each job that it is given. Once `stop` is set, slices save and end."""

    def __init__(
        self,
        store: Store,
        connections: Mapping[str, SourceConnection],
        stop: asyncio.Event,
        memory_limit: int | None,
        is_dedicated: bool = False,
    ) -> None:
        """A dedicated scheduler belongs to a `crawl` command, and runs only that command's job."""
        self._is_dedicated = is_dedicated
        self.worker_name = f"{socket.gethostname()}#{secrets.token_hex(4)}"
        self._store = store
        self._connections = connections
        self._stop = stop
        self._memory = EstimatorMemory(memory_limit)
        self._claiming = asyncio.Lock()
        self._suspect: Lease | None = None

    async def run_slice(self, job_id: str) -> float | None:
        """Run a slice. Return the seconds until the job needs another, or None if it does not."""
        if self._stop.is_set():
            return 0.0
        try:
            lease = await self._claim(job_id)
        except RedisError:
            return RETRY_SECONDS
        if not isinstance(lease, Lease):
            return _DELAY_AFTER[lease]
        with logging_for(job_id, lease.record["source"].decode()):
            try:
                outcome = await self._work(lease)
            except asyncio.CancelledError:
                with suppress(RedisError):
                    await lease.release("hand back", {})
                raise
            finally:
                self._clear_suspect(lease)
            if outcome.action == "rest" and not outcome.delay and self._stop.is_set():
                outcome = Outcome("hand back")
            state = await self._release(lease, outcome)
            _log_end(outcome, state)
        if state in RUNNABLE_STATES:
            return outcome.delay
        self._memory.take(job_id)
        return None

    async def forget_idle_jobs(self) -> None:
        """Free the memory of jobs that have ended, or paused, since this worker last ran them."""
        for job_id in self._memory.resting_jobs():
            state = await self._store.redis.hget(job_key(job_id), "state") or b""
            if state.decode() not in RUNNABLE_STATES:
                self._memory.take(job_id)

    async def _claim(self, job_id: str) -> Lease | Refusal:
        async with self._claiming:
            tolerated = TRUSTED_CRASHES if self._suspect else _ANY_CRASHES
            lease = await Lease.claim(
                self._store, job_id, tolerated, self.worker_name, self._is_dedicated
            )
            if isinstance(lease, Lease) and lease.crashes > TRUSTED_CRASHES:
                self._suspect = lease
            return lease

    def _clear_suspect(self, lease: Lease) -> None:
        if self._suspect is lease:
            self._suspect = None

    async def _work(self, lease: Lease) -> Outcome:
        source = lease.record["source"].decode()
        if lease.crashes >= FATAL_CRASHES:
            return Outcome.failure(_FATAL)
        if "crawl" in lease.record and not self._has_source_of_crawl(lease):
            return Outcome("set aside", {"error": _FOREIGN_CRAWL})
        if source not in self._connections:
            return Outcome.wait(f"The worker's sources file has no source {source!r}.", 5)
        if lease.crashes:
            logger.warning("Taking the job over from a worker that died or froze")
        elif lease.record["state"] == b"queued":
            logger.info("Job started")
        current = Slice(self._store, self._connections[source], lease, self._memory)
        companions = [
            asyncio.create_task(self._keep_alive(current, lease)),
            asyncio.create_task(self._drain(current)),
        ]
        try:
            outcome = await current.work()
        except RedisError as error:
            logger.warning("Redis failed, so the job goes back to its checkpoint: %s", error)
            return Outcome(delay=RETRY_SECONDS)
        finally:
            for task in companions:
                task.cancel()
        return outcome

    def _has_source_of_crawl(self, lease: Lease) -> bool:
        """Return whether this worker has the source with which `crawl` started the job.

        The command brings its own source, and a service may use the same name for another.
        """
        connection = self._connections.get(lease.record["source"].decode())
        fingerprint = lease.record["fingerprint"].decode()
        return connection is not None and connection.source.fingerprint == fingerprint

    async def _keep_alive(self, current: Slice, lease: Lease) -> None:
        """Renew the lease, and halt the slice once its time is up or its job stops running."""
        began = time.monotonic()
        while True:
            await asyncio.sleep(HEARTBEAT_SECONDS)
            try:
                with suppress(RedisError):  # The slice will meet the outage itself.
                    await lease.renew()
            except Halted:
                current.halt()
            if current.made_progress:
                self._clear_suspect(lease)
            length = max(SLICE_SECONDS, WORK_PER_LOADING * current.loading_seconds)
            if current.made_progress and time.monotonic() - began > length:
                current.halt()

    async def _drain(self, current: Slice) -> None:
        """Once the worker is stopping, halt the slice, and give its requests a while to finish."""
        await self._stop.wait()
        current.halt()
        await asyncio.sleep(REPLY_WAIT_SECONDS)
        current.abandon_requests()

    async def _release(self, lease: Lease, outcome: Outcome) -> str | None:
        """Release the lease, trying until Redis answers: an unreleased one counts as a crash."""
        while True:
            try:
                return await lease.release(outcome.action, outcome.fields)
            except RedisError:
                if self._stop.is_set():
                    return "running"
                await asyncio.sleep(RETRY_SECONDS)


def _log_end(outcome: Outcome, state: str | None) -> None:
    if state == "failed" and "error" in outcome.fields:
        logger.error("Job failed: %s", outcome.fields["error"])
    elif state == "paused" and "error" in outcome.fields:
        logger.warning("Job paused: %s", outcome.fields["error"])
    elif state == "done" and "stop_reason" in outcome.fields:
        logger.info("Job done: %s", outcome.fields["stop_reason"])
    elif state != "running":
        logger.info("Job %s", state or "deleted")
