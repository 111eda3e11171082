"""How much of a source's rate limit jobs use, and how fairly: `python -m benchmarks.rate_limit`.

The mock answers after 100 ms and allows 100 calls a second. Rates are the mock's own counts, over
a stretch that begins once every job is under way. Nothing is cached, so every list is a call.
"""

import argparse
import asyncio
import time

from benchmarks._crawls import crawling, verdict
from tests.support.mock import running_mock

LIMIT = 100
KEYS = {"concurrency": 16, "cache_ttl": "1ms"}


async def measure(mock, jobs, workers, seconds, method, slow=None):
    tables = [mock.source_toml("limited", **KEYS)]
    tables += [slow.source_toml("slow", **KEYS)] if slow else []
    async with crawling(*tables, workers=workers) as (engine, _):

        async def start(source, count):
            request = {"source": source, "method": method, "max_calls": 20_000}
            return [
                await engine.start(**request, seed=n, start=str(1000 + n)) for n in range(count)
            ]

        async def calls():
            return [(await engine.get(job_id)).progress.api_calls for job_id in ids]

        if slow:
            await start("slow", 50)
        ids = await start("limited", jobs)
        mock.reset_stats()
        for job_id in ids:
            await engine.wait_for_calls(job_id, max(300 // jobs, 60))
        began, first, before = time.monotonic(), mock.stats(), await calls()
        await asyncio.sleep(seconds)
        ended, last, after = time.monotonic(), mock.stats(), await calls()
    used = (last["requests"] - first["requests"]) / (ended - began) / LIMIT
    each = [b - a for a, b in zip(before, after, strict=True)]
    beside = ", beside 50 jobs on a source that takes 5 s" if slow else ""
    print(
        f"{jobs} jobs on {workers} workers{beside}: {used:.1%} of the limit, "
        f"{last['throttled']} throttled, {min(each)} to {max(each)} calls a job "
        f"({verdict(used >= 0.9 and not last['throttled'])})",
        flush=True,
    )


async def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--method", default="auto")
    options = parser.parse_args()
    run = options.seconds, options.method
    with running_mock(nodes=100_000, latency=0.1, rate_limit=[f"{LIMIT}/1s"]) as mock:
        await measure(mock, 1, 1, *run)
        await measure(mock, 20, 3, *run)
        with running_mock(latency=5) as slow:
            await measure(mock, 1, 1, *run, slow)


if __name__ == "__main__":
    asyncio.run(main())
