"""How much of a source's rate limit jobs use, and how fairly: `python -m benchmarks.rate_limit`.

The mock answers after 100 ms and allows 100 calls a second. It serves one graph as a network of
friends, in pages of 200, and as Bluesky, where an account takes from 2 to 100 pages of follows
and followers. Rates are the mock's own counts: over a whole job of 2,000 calls, and over a stretch
of longer jobs after their first 1,000 calls. On a busy machine, `--slowdown 4` stretches the mock's
latency and its limit's window fourfold.
"""

import argparse
import asyncio
import statistics
import time
from contextlib import asynccontextmanager
from dataclasses import dataclass

from benchmarks._crawls import crawling, verdict
from tests.support.mock import Mock, running_mock

LIMIT = 100
SHORT_JOB_CALLS, SHORT_JOBS = 2_000, 3
SHORT_JOB_TARGETS = {"component": 0.9, "network": 0.85}
OPENING_CALLS, UNDER_WAY_TARGET = 1_000, 0.98
KEYS = {"concurrency": 16}
NETWORKS = {
    "friends": ("plain", "{}"),
    "follows": ("bluesky", "user{}.mock.test"),
}


@dataclass
class Bench:
    mock: Mock
    handle: str
    method: str
    slowdown: int
    scope: str

    @asynccontextmanager
    async def warmed_up(self, workers, *other_sources):
        table = self.mock.source_toml("limited", **KEYS)
        async with crawling(table, *other_sources, workers=workers) as (engine, _):
            for job_id in [await self.start(engine, n, 200) for n in range(workers)]:
                await engine.wait(job_id)  # loads the kernels
            yield engine

    async def start(self, engine, seed, max_calls=20_000, source="limited"):
        start = self.handle.format(1000 + seed)
        request = {"source": source, "method": self.method, "max_calls": max_calls}
        if self.scope == "network":
            return await engine.start(**request, seed=seed, scope=self.scope)
        return await engine.start(**request, seed=seed, start=start)

    async def afresh(self, engine):
        await engine.purge("limited")
        await asyncio.sleep(self.slowdown)  # the limit's window empties
        self.mock.reset_stats()
        return await self.sample()

    async def sample(self, requests=0):
        """The time, less the slowdown, and the mock's counts, once it has had so many requests."""
        while (stats := self.mock.stats())["requests"] < requests:
            await asyncio.sleep(0.25)
        return time.monotonic() / self.slowdown, stats


async def short_jobs(bench):
    """One job at a time, each from submission to its end."""
    shares, throttled = [], 0
    async with bench.warmed_up(1) as engine:
        for seed in range(SHORT_JOBS):
            submitted = await bench.afresh(engine)
            await engine.wait(await bench.start(engine, seed, SHORT_JOB_CALLS))
            ended = await bench.sample()
            shares.append(share_of_limit(submitted, ended))
            throttled += ended[1]["throttled"]
    used = statistics.median(shares)
    print(
        f"  a whole job of {SHORT_JOB_CALLS:,} calls: {used:.0%} of the limit "
        f"({min(shares):.0%} to {max(shares):.0%}); {throttled} throttled "
        f"({verdict(used >= SHORT_JOB_TARGETS[bench.scope] and not throttled)})",
        flush=True,
    )


async def long_jobs(bench, jobs, workers, seconds, slow=None):
    other_sources = [slow.source_toml("slow", **KEYS)] if slow else []
    async with bench.warmed_up(workers, *other_sources) as engine:

        async def calls():
            return [(await engine.get(job_id)).progress.api_calls for job_id in ids]

        for seed in range(50 if slow else 0):
            await bench.start(engine, seed, source="slow")
        submitted = await bench.afresh(engine)
        ids = [await bench.start(engine, seed) for seed in range(jobs)]
        opened, before = await bench.sample(OPENING_CALLS), await calls()
        await asyncio.sleep(seconds * bench.slowdown)
        ended, after = await bench.sample(), await calls()
    used, throttled = share_of_limit(opened, ended), ended[1]["throttled"]
    each = [b - a for a, b in zip(before, after, strict=True)]
    beside = ", beside 50 jobs on a source that takes 5 s" if slow else ""
    print(
        f"  {jobs} jobs on {workers} workers{beside}: "
        f"{share_of_limit(submitted, opened):.0%} of the limit at first, then {used:.0%}; "
        f"{throttled} throttled; {min(each)} to {max(each)} calls a job "
        f"({verdict(used >= UNDER_WAY_TARGET and not throttled)})",
        flush=True,
    )


def share_of_limit(first, last):
    return (last[1]["requests"] - first[1]["requests"]) / (last[0] - first[0]) / LIMIT


async def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--method", default="auto")
    parser.add_argument("--network", choices=NETWORKS, help="Both, if left out.")
    parser.add_argument("--slowdown", type=int, default=1)
    parser.add_argument("--short", action="store_true", help="Only the jobs of 2,000 calls.")
    parser.add_argument("--scope", choices=("component", "network"), default="component")
    options = parser.parse_args()
    for network in [options.network] if options.network else NETWORKS:
        dialect, handle = NETWORKS[network]
        print(f"A network of {network}", flush=True)
        pace = {"latency": 0.1 * options.slowdown, "rate_limit": [f"{LIMIT}/{options.slowdown}s"]}
        with running_mock(dialect=dialect, nodes=100_000, **pace) as mock:
            bench = Bench(mock, handle, options.method, options.slowdown, options.scope)
            await short_jobs(bench)
            if options.short:
                continue
            await long_jobs(bench, 1, 1, options.seconds)
            await long_jobs(bench, 20, 3, options.seconds)
            if network == "friends":
                with running_mock(latency=5) as slow:
                    await long_jobs(bench, 1, 1, options.seconds, slow)


if __name__ == "__main__":
    asyncio.run(main())
