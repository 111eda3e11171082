"""Runs a worker process: the task queue, and the maintenance around it.

The queue, pydocket, holds one recurring task for each job that can run, and redelivers it if its
worker dies. The job store has the last word on what should run. The write that queues a job also
adds it to `WAKE_KEY`, from which a worker takes it and makes its task. A periodic sweep adds the
task if that worker died in between.
"""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Mapping
from contextlib import AsyncExitStack, suppress
from datetime import UTC, datetime, timedelta
from typing import Any

from docket import Docket, Perpetual, Worker
from redis.exceptions import RedisError

from crawler.engine.errors import StoreUnavailable, StoreUnfit
from crawler.engine.limits.limiter import Limiter
from crawler.engine.retention import KEEP_FOR_EVER, Expiry, Retention
from crawler.engine.states import RUNNABLE_STATES
from crawler.engine.store.checks import require_fit, risks
from crawler.engine.store.connections import follow_primary
from crawler.engine.store.faults import as_store_errors, for_the_log
from crawler.engine.store.lease import LEASE_SECONDS
from crawler.engine.store.redis import QUEUE_NAME, WAKE_KEY, Store, milliseconds, state_key
from crawler.engine.store.token_store import RedisTokenStore
from crawler.engine.worker.list_loader import SourceConnection
from crawler.engine.worker.log_context import prepare_logging
from crawler.engine.worker.memory import give_back_freed_arrays
from crawler.engine.worker.scheduler import RETRY_SECONDS, SliceScheduler
from crawler.sources import Source

logger = logging.getLogger(__name__)

# A slice mostly waits for its source, so a worker holds many: a slow source must not fill it.
SLICES_PER_WORKER = 256
SWEEP_SECONDS = 10.0
ATTEND_SECONDS = 2.0
# A worker that has been silent for this long no longer counts as alive.
ALIVE_SECONDS = 10.0
TIMEOUT_SECONDS = 10.0
TASK_NAME = "run_slice"


async def run_worker(
    redis_url: str,
    sources: Mapping[str, Source],
    stop: asyncio.Event,
    retention: Retention = KEEP_FOR_EVER,
    memory_limit: int | None = None,
) -> None:
    """Run jobs until `stop` is set, then save them and return. It outlasts outages of Redis.

    Ended jobs are deleted as `retention` says, and estimators take at most `memory_limit` bytes.
    Raises StoreUnfit if the Redis that it first reaches can run no job.
    """
    prepare_logging()
    give_back_freed_arrays()
    async with AsyncExitStack() as stack:
        store = Store(redis_url, TIMEOUT_SECONDS)
        stack.push_async_callback(store.close)
        if not await _wait_for_store(store, stop):
            return
        token_store = RedisTokenStore(store)
        connections = {
            name: SourceConnection(
                source,
                await stack.enter_async_context(source.open(token_store)),
                Limiter(store, source),
            )
            for name, source in sources.items()
        }
        for connection in connections.values():
            stack.callback(connection.limiter.close)
        scheduler = SliceScheduler(store, connections, stop, memory_limit)
        docket = await stack.enter_async_context(
            Docket(QUEUE_NAME, redis_url, execution_ttl=timedelta(0))
        )
        queue_client: Any = await stack.enter_async_context(docket.redis())
        follow_primary(queue_client.connection_pool, TIMEOUT_SECONDS)
        docket.register(_task_of(scheduler), names=[TASK_NAME])
        maintenance = Maintenance(store, docket, scheduler, list(sources), retention)
        queue_worker = _queue_worker(docket, scheduler.worker_name)
        async with asyncio.TaskGroup() as tasks, queue_worker:
            tasks.create_task(maintenance.attend_until(stop))
            tasks.create_task(queue_worker.run_forever())
            tasks.create_task(_repeat(maintenance.dispatch, 0, stop))
            tasks.create_task(_repeat(maintenance.sweep, SWEEP_SECONDS, stop))
            logger.info("Worker ready for sources: %s", ", ".join(sources))
            # The queue's worker cannot be stopped before it has started.
            await asyncio.sleep(0)
            await stop.wait()


async def _wait_for_store(store: Store, stop: asyncio.Event) -> bool:
    """Check Redis as soon as it answers. Returns False if `stop` comes first."""
    outage = _Outage("start")
    while not stop.is_set():
        try:
            with as_store_errors():
                await require_fit(store)
                for risk in await risks(store):
                    logger.warning("%s", risk)
            return True
        except StoreUnfit:
            raise
        except StoreUnavailable as error:
            outage.note(error)
        await _pause(RETRY_SECONDS, stop)
    return False


def _task_of(scheduler: SliceScheduler) -> Callable[..., Awaitable[None]]:
    # The interval applies only after an error. Otherwise each slice sets its own delay.
    recurring = Perpetual(every=timedelta(seconds=1))

    async def run_slice(job_id: str, again: Perpetual = recurring) -> None:
        delay = await scheduler.run_slice(job_id)
        if delay is None:
            again.cancel()
        else:
            again.after(timedelta(seconds=delay))

    return run_slice


def _queue_worker(docket: Docket, name: str) -> Worker:
    return Worker(
        docket,
        name=name,
        concurrency=SLICES_PER_WORKER,
        redelivery_timeout=timedelta(seconds=LEASE_SECONDS),
        reconnection_delay=timedelta(seconds=RETRY_SECONDS),
        schedule_automatic_tasks=False,
        # A few at a time, so that a backlog reaches all the workers; and often, because a dead
        # worker's jobs are taken over at the same pace.
        message_batch=8,
        minimum_check_interval=timedelta(seconds=0.1),
    )


class Maintenance:
    """Does a worker's recurring work: queueing jobs, deleting overdue ones, and heartbeats."""

    def __init__(
        self,
        store: Store,
        docket: Docket,
        scheduler: SliceScheduler,
        sources: list[str],
        retention: Retention,
    ) -> None:
        self._store = store
        self._docket = docket
        self._scheduler = scheduler
        self._sources = sources
        self._expiry = Expiry(store, retention)

    async def dispatch(self) -> None:
        """Give the next job that was submitted, resumed or extended a slice at once."""
        if note := await self._store.redis.bzpopmin(WAKE_KEY, RETRY_SECONDS):
            job_id = note[1].decode()
            await self._docket.replace(TASK_NAME, datetime.now(UTC), job_id)(job_id)

    async def sweep(self) -> None:
        """Delete what is overdue, free idle jobs' memory, and give each runnable job a task."""
        # Deletion comes first, because it is what lets a full Redis recover.
        await self._expiry.sweep()
        await self._scheduler.forget_idle_jobs()
        for state in RUNNABLE_STATES:
            job_ids = map(bytes.decode, await self._store.redis.zrange(state_key(state), 0, -1))
            # Adding does nothing for a job that has its task.
            await self._docket.add_many(
                self._docket.call(TASK_NAME, key=job_id)(job_id) for job_id in job_ids
            )

    async def attend_until(self, stop: asyncio.Event) -> None:
        """Send heartbeats until `stop` is set, but only while Redis is fit to run jobs."""

        async def run() -> None:
            await require_fit(self._store)
            await self._attend(ALIVE_SECONDS)

        await _repeat(run, ATTEND_SECONDS, stop)
        with suppress(RedisError):
            await self._attend(0)

    async def _attend(self, seconds: float) -> None:
        """Have this worker counted as alive for `seconds` from now. With 0, it signs off."""
        name = self._scheduler.worker_name
        await self._store.run("attend", name, milliseconds(seconds), *self._sources)


class _Outage:
    """Logs why some work cannot be done: once for each cause, and not for each try."""

    def __init__(self, work: str) -> None:
        self._work = work
        self.cause: str | None = None

    def note(self, error: StoreUnavailable | None) -> None:
        cause = str(error) if error else None
        if error and cause != self.cause:
            logger.warning("Waiting for Redis, to %s jobs: %s", self._work, for_the_log(error))
        elif cause != self.cause:
            logger.info("Able to %s jobs again", self._work)
        self.cause = cause


async def _repeat(chore: Callable[[], Awaitable[None]], pause: float, stop: asyncio.Event) -> None:
    outage = _Outage(chore.__name__)
    while not stop.is_set():
        try:
            with as_store_errors():
                await chore()
            outage.note(None)
        except StoreUnavailable as error:
            outage.note(error)
        await _pause(RETRY_SECONDS if outage.cause else pause, stop)


async def _pause(seconds: float, stop: asyncio.Event) -> None:
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await stop.wait()
