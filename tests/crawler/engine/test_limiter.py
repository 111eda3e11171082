"""The limiter by itself. Each `Caller` is a job on a worker of its own."""

import asyncio
import random
import time
from dataclasses import replace

import pytest
from redis.exceptions import ConnectionError, OutOfMemoryError

from crawler.engine.interruptions import BudgetSpent, Halted, LongWait
from crawler.engine.limits.limiter import Limiter, Requester
from crawler.engine.limits.request_permits import RequestPermits
from crawler.engine.store.lease import Lease
from crawler.engine.store.redis import Store
from crawler.sources import LimitHint, Window
from tests.support.engine import until
from tests.support.mock import source_toml

SILENT = LimitHint()
HOUR = 3600


class Caller:
    def __init__(self, limiter, lease):
        self.limiter, self.lease = limiter, lease
        self.account = Requester(lease.job_id, lease.token)

    def acquire(self, *buckets):
        return self.limiter.acquire(self.account, buckets)

    async def release(self, permit, hint=SILENT):
        self.limiter.release(self.account, permit, hint)
        await self.limiter.settle(self.account)

    async def call(self, *buckets, hint=SILENT):
        await self.release(await self.acquire(*buckets), hint)

    def fail_once(self, after_running):
        """Lose the next exchange on its way to Redis, or its answer on the way back."""
        store = self.limiter._store

        async def run(*arguments):
            del store.run
            if after_running:
                await store.run(*arguments)
            raise ConnectionError

        store.run = run

    async def is_kept_waiting(self):
        try:
            await asyncio.wait_for(self.acquire(), 0.2)
        except TimeoutError:
            return True
        return False


@pytest.fixture
async def jobs(open_engine):
    table = source_toml("net", adapter="rest", url="http://127.0.0.1:9/{id}", items="f", start="1")
    return await open_engine(table, workers=0)


@pytest.fixture
def callers(jobs, stack, redis):
    async def callers(count, *windows, concurrency=8, max_calls=10_000):
        source = replace(jobs.sources["net"], windows=windows, concurrency=concurrency)
        made = []
        for _ in range(count):
            store = Store(redis.url, 30)
            stack.push_async_callback(store.close)
            lease = await Lease.claim(store, await jobs.start(max_calls=max_calls), 0)
            redis.client.persist(f"gd:lease:{lease.token}")
            made.append(Caller(Limiter(store, source), lease))
            stack.callback(made[-1].limiter.close)
        return made

    return callers


async def test_no_window_of_arrivals_holds_more_than_its_limit_however_requests_are_delayed(
    callers,
):
    windows = Window(10, 0.15), Window(25, 0.6)
    delays, arrivals = random.Random(1), []

    async def lane(caller):
        for _ in range(9):
            permit = await caller.acquire()
            await asyncio.sleep(delays.choice([0, 0, 0.1]))
            arrivals.append(time.time())
            await caller.release(permit)

    await asyncio.gather(*(lane(caller) for caller in 4 * await callers(2, *windows)))
    for window in windows:
        spans = [b - a for a, b in zip(arrivals, arrivals[window.limit :], strict=False)]
        assert min(spans) >= window.seconds


async def test_a_bucket_limits_only_its_own_requests(callers):
    paging, other = await callers(2, Window(5, HOUR), Window(2, 2 * HOUR, "paged"))
    for _ in range(2):
        await paging.call("paged")
    with pytest.raises(LongWait) as wait:
        await other.call("paged")
    assert wait.value.seconds == pytest.approx(2 * HOUR, abs=60)
    for _ in range(3):
        await other.call()
    with pytest.raises(LongWait, match="rate limit") as wait:
        await other.call()
    assert wait.value.seconds == pytest.approx(HOUR, abs=60)


async def test_concurrency_is_shared_and_a_dead_workers_permits_come_back(callers, redis):
    first, second = await callers(2, concurrency=2)
    await asyncio.gather(first.acquire(), first.acquire())
    assert await second.is_kept_waiting()
    redis.client.delete(f"gd:lease:{first.lease.token}")
    await asyncio.gather(second.acquire(), second.acquire())


async def test_jobs_take_turns_however_many_requests_they_have_waiting(callers):
    greedy, modest = await callers(2, concurrency=1)
    held, order = await greedy.acquire(), []

    async def call(caller):
        permit = await caller.acquire()
        order.append(caller)
        await caller.release(permit)

    calls = [asyncio.create_task(call(caller)) for caller in [greedy] * 12 + [modest] * 4]
    await asyncio.sleep(0)
    await modest.limiter.settle(modest.account)
    await greedy.release(held)
    await asyncio.gather(*calls)
    assert order[:8] == [modest, greedy] * 4


async def test_within_a_job_the_list_that_has_taken_the_most_calls_goes_first(callers):
    (caller,) = await callers(1, concurrency=1)
    order = []

    async def read(name, pages):
        with RequestPermits(caller.limiter, caller.account, caller.lease, None) as context:
            for _ in range(pages):
                await context.admit()
                order.append(name)
                await context.observe(SILENT)

    await asyncio.gather(read("long", 3), read("short", 1), read("other", 1))
    assert order == ["long", "long", "long", "short", "other"]


async def test_a_throttled_reply_pauses_every_worker(callers):
    first, second = await callers(2)
    await first.call(hint=LimitHint(throttled=True, retry_after=HOUR))
    with pytest.raises(LongWait, match="asked for a pause"):
        await second.call()


async def test_after_a_pause_one_request_goes_ahead_alone(callers):
    first, second = await callers(2)
    began = time.monotonic()
    await first.call(hint=LimitHint(throttled=True, retry_after=0.2))
    rush = [asyncio.create_task(second.acquire()) for _ in range(4)]
    (probe,), others = await asyncio.wait(rush, return_when=asyncio.FIRST_COMPLETED)
    assert time.monotonic() - began >= 0.2
    await second.release(probe.result())
    assert len(await asyncio.gather(*others)) == 3


async def test_a_reported_quota_allows_for_requests_in_flight(callers):
    first, second = await callers(2)
    permits = [await first.acquire() for _ in range(3)]
    await first.release(permits[0], LimitHint(remaining=4, reset=HOUR))
    await second.call()
    await second.call()
    with pytest.raises(LongWait, match="quota"):
        await second.call()


async def test_a_buckets_quota_leaves_other_requests_free(callers):
    (caller,) = await callers(1)
    await caller.call("paged", hint=LimitHint(remaining=0, reset=HOUR, bucket="paged"))
    await caller.call()
    with pytest.raises(LongWait):
        await caller.call("paged")


async def test_a_paused_server_holds_up_no_other_even_within_one_job(callers):
    (caller,) = await callers(1)
    await caller.call("a", hint=LimitHint(throttled=True, retry_after=HOUR, paused_bucket="a"))
    paused, other = await asyncio.gather(caller.call("a"), caller.call("b"), return_exceptions=True)
    assert other is None
    assert paused.seconds == pytest.approx(HOUR, abs=60) and "pause" in paused.reason


async def test_an_announced_policy_is_enforced(callers):
    (caller,) = await callers(1)
    await caller.call(hint=LimitHint(policies=(Window(2, HOUR), Window(1, 1e30))))
    await caller.call()
    with pytest.raises(LongWait):
        await caller.call()


async def test_the_budget_holds_and_a_request_that_never_left_is_refunded(callers, jobs):
    (caller,) = await callers(1, max_calls=2)
    permits = await asyncio.gather(caller.acquire(), caller.acquire())
    third = asyncio.create_task(caller.call())
    await caller.release(permits[0])
    await caller.release(permits[1], LimitHint(sent=False))
    await third
    with pytest.raises(BudgetSpent):
        await caller.call()
    assert (await jobs.get(caller.lease.job_id)).progress.api_calls == 2
    assert (await jobs.metrics()).calls == {"net": 2}


async def test_a_paused_job_gets_no_permit(callers, jobs):
    (caller,) = await callers(1)
    await jobs.pause(caller.lease.job_id)
    with pytest.raises(Halted):
        await caller.call()
    assert (await jobs.get(caller.lease.job_id)).progress.api_calls == 0


async def test_a_slow_service_is_not_charged_its_round_trip_in_every_window(callers):
    (caller,) = await callers(1, Window(50, HOUR), concurrency=50)
    for permit in await asyncio.gather(*(caller.acquire() for _ in range(50))):
        # As if each reply had taken ten minutes.
        await caller.release(permit | {"out_at": permit["out_at"] - 600_000})

    async def credited():
        with pytest.raises(LongWait) as wait:
            await caller.acquire()
        return wait.value.seconds < HOUR - 500 and wait.value.seconds

    assert await until(credited, poll_seconds=0.2) > HOUR - 600


@pytest.mark.parametrize("after_running", [False, True])
async def test_a_failed_exchange_loses_no_call_and_counts_none_twice(callers, jobs, after_running):
    (caller,) = await callers(1, Window(4, HOUR))
    *sent, unsent = await asyncio.gather(*(caller.acquire() for _ in range(4)))
    caller.fail_once(after_running)
    for permit in sent:
        caller.limiter.release(caller.account, permit, SILENT)
    await caller.release(unsent, LimitHint(sent=False))

    await caller.call()
    with pytest.raises(LongWait, match="rate limit"):
        await caller.call()
    assert (await jobs.get(caller.lease.job_id)).progress.api_calls == 4
    assert (await jobs.metrics()).calls == {"net": 4}


async def test_a_pause_reaches_the_others_though_its_exchange_failed_and_its_job_has_left(
    callers, jobs
):
    first, second = await callers(2)
    permit = await first.acquire()
    first.fail_once(after_running=False)
    await first.release(permit, LimitHint(throttled=True, retry_after=600))

    async def redis_has_heard():
        return (await jobs.metrics()).calls

    await until(redis_has_heard)
    with pytest.raises(LongWait, match="asked for a pause") as wait:
        await second.call()
    assert wait.value.seconds == pytest.approx(600, abs=60)


async def test_a_full_redis_grants_nothing_but_learns_of_a_pause(callers, redis):
    first, second = await callers(2)
    permit = await first.acquire()
    redis.client.config_set("maxmemory", 1)
    try:
        with pytest.raises(OutOfMemoryError):
            await second.acquire()
        await first.release(permit, LimitHint(throttled=True, retry_after=600))
        first.limiter.close()
    finally:
        redis.client.config_set("maxmemory", 0)
    with pytest.raises(LongWait, match="asked for a pause"):
        await second.call()
