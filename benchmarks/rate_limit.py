"""How much of a source's rate limit jobs use, and how fairly: `python -m benchmarks.rate_limit`.

The mock answers after 100 ms and allows 100 calls a second. Rates are the mock's own counts, over
the first 1,000 calls and over a stretch after them.
"""

import argparse
import asyncio
import time

from benchmarks._crawls import crawling, verdict
from tests.support.mock import running_mock

LIMIT = 100
OPENING_CALLS = 1_000
KEYS = {"concurrency": 16}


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

        async def sample(requests=0):
            """The time and the mock's counts, once it has had so many requests."""
            while (stats := mock.stats())["requests"] < requests:
                await asyncio.sleep(0.25)
            return time.monotonic(), stats

        for job_id in [await engine.start(method=method, max_calls=50) for _ in range(2 * workers)]:
            await engine.wait(job_id)  # loads the kernels
        await engine.purge("limited")
        if slow:
            await start("slow", 50)
        mock.reset_stats()
        submitted = await sample()
        ids = await start("limited", jobs)
        opened, before = await sample(OPENING_CALLS), await calls()
        await asyncio.sleep(seconds)
        ended, after = await sample(), await calls()
    used, throttled = share_of_limit(opened, ended), ended[1]["throttled"]
    each = [b - a for a, b in zip(before, after, strict=True)]
    beside = ", beside 50 jobs on a source that takes 5 s" if slow else ""
    print(
        f"{jobs} jobs on {workers} workers{beside}: "
        f"{share_of_limit(submitted, opened):.0%} of the limit at first, then {used:.0%}; "
        f"{throttled} throttled; {min(each)} to {max(each)} calls a job "
        f"({verdict(used >= 0.9 and not throttled)})",
        flush=True,
    )


def share_of_limit(first, last):
    return (last[1]["requests"] - first[1]["requests"]) / (last[0] - first[0]) / LIMIT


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
