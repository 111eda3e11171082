"""Runs the worker of a `crawl` command. It has only that command's job, so it needs no queue."""

import asyncio
from contextlib import suppress

from crawler.engine.limits.limiter import Limiter
from crawler.engine.store.redis import Store
from crawler.engine.store.token_store import RedisTokenStore
from crawler.engine.worker.list_loader import SourceConnection
from crawler.engine.worker.memory import give_back_freed_arrays
from crawler.engine.worker.scheduler import REPLY_WAIT_SECONDS, SliceScheduler
from crawler.sources import Source

TIMEOUT_SECONDS = 10.0
# A stopped slice has this long for its last save, once its requests have ended.
_SAVING_SECONDS = 2.0


async def run_one_job(
    redis_url: str, source: Source, job_id: str, stop: asyncio.Event, memory_limit: int | None
) -> None:
    """Run a job until it is no longer runnable, or until `stop` is set. Then it is saved."""
    give_back_freed_arrays()
    store = Store(redis_url, TIMEOUT_SECONDS)
    limiter = Limiter(store, source)
    try:
        async with source.open(RedisTokenStore(store)) as fetcher:
            connections = {source.name: SourceConnection(source, fetcher, limiter)}
            scheduler = SliceScheduler(store, connections, stop, memory_limit, is_dedicated=True)
            async with asyncio.TaskGroup() as tasks:
                slices = tasks.create_task(_run_slices(scheduler, job_id, stop))
                deadline = tasks.create_task(_cancel_if_late(slices, stop))
                slices.add_done_callback(lambda _: deadline.cancel())
    finally:
        limiter.close()
        await store.close()


async def _run_slices(scheduler: SliceScheduler, job_id: str, stop: asyncio.Event) -> None:
    while not stop.is_set() and (delay := await scheduler.run_slice(job_id)) is not None:
        with suppress(TimeoutError):
            await asyncio.wait_for(stop.wait(), delay)


async def _cancel_if_late(slices: asyncio.Task[None], stop: asyncio.Event) -> None:
    """Give up on a slice that is waiting for the compiler. The lists that it read are stored."""
    await stop.wait()
    await asyncio.sleep(REPLY_WAIT_SECONDS + _SAVING_SECONDS)
    slices.cancel()
