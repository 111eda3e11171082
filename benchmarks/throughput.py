"""A crawl's requests a second beside a bare httpx loop: `python -m benchmarks.throughput`.

Both ask the same mock, which has no limit and no latency, on the event loop that workers use.
They take turns, and the medians are compared. The bare loop keeps 10 requests in flight on one
client, parses each reply and does nothing else. The crawl is timed from submission to `done`.
"""

import argparse
import asyncio
import statistics
import time

import httpx
import psutil
import uvloop

from benchmarks._crawls import crawling, verdict
from tests.support.mock import running_mock

IN_FLIGHT = 10


async def bare_loop(mock, calls):
    nodes = iter(range(calls))
    async with httpx.AsyncClient(base_url=mock.url, trust_env=False) as client:

        async def lane():
            for node in nodes:
                (await client.get(f"/users/{node}/friends")).raise_for_status().json()

        await asyncio.gather(*(lane() for _ in range(IN_FLIGHT)))


async def timed(work, calls, process):
    """Requests a second, and the process's milliseconds of CPU for each."""
    began, cpu = time.monotonic(), sum(process.cpu_times()[:2])
    await work
    cpu = sum(process.cpu_times()[:2]) - cpu
    return calls / (time.monotonic() - began), 1000 * cpu / calls


def report(name, rounds):
    rate, cpu = map(statistics.median, zip(*rounds, strict=True))
    print(f"{name:<22}{rate:6.0f} requests/s {cpu:6.2f} ms of CPU a request", flush=True)
    return rate


async def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--calls", type=int, default=5_000)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    calls, methods = options.calls, ("srw2css", "auto")
    bare, crawls = [], {method: [] for method in methods}
    with running_mock(nodes=100_000) as mock:
        async with crawling(mock.source_toml()) as (engine, (worker,)):
            for method in methods:
                await engine.run(method=method, max_calls=500)  # loads the kernels
            for seed in range(options.rounds):
                bare.append(await timed(bare_loop(mock, calls), calls, psutil.Process()))
                for method in methods:
                    await engine.purge("mynet")
                    job = engine.run(method=method, max_calls=calls, seed=seed)
                    crawls[method].append(await timed(job, calls, psutil.Process(worker.pid)))
    baseline = report("bare httpx loop", bare)
    for method, rounds in crawls.items():
        share = report(f"crawl, {method}", rounds) / baseline
        print(f"{'':<22}{share:6.0%} of the bare loop ({verdict(share >= 0.7)})")


if __name__ == "__main__":
    uvloop.run(main())
