"""Latency of GET /v1/jobs/{id}/progress with 50 clients, while size-5 jobs run.

    python -m benchmarks.polling [--seconds 10] [--workers 1] [--jobs 4]

The baseline is the same service with the same jobs paused. No request carries an ETag, so each
gets the whole document. The clients write to plain sockets, because httpx would use more
processor time than the service that it measures.
"""

import argparse
import asyncio
import random
import re
import tempfile
import time
from pathlib import Path

import numpy as np
import uvloop

from tests.support.mock import running_mock
from tests.support.service import serve

CLIENTS = 50
TARGET_MS = 50
PACES = {"10 a second each": 0.1, "back to back": 0.0}


async def poll(port: int, job_id: str, pause: float, deadline: float) -> list[float]:
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    request = f"GET /v1/jobs/{job_id}/progress HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n".encode()
    latencies = []
    await asyncio.sleep(random.random() * pause)
    while (began := time.perf_counter()) < deadline:
        writer.write(request)
        head = await reader.readuntil(b"\r\n\r\n")
        assert head.startswith(b"HTTP/1.1 200"), head
        await reader.readexactly(int(re.findall(rb"content-length: (\d+)", head)[0]))
        latencies.append(time.perf_counter() - began)
        await asyncio.sleep(max(0.0, pause - latencies[-1]))
    writer.close()
    return latencies


async def measure(port: int, job_ids: list[str], pause: float, seconds: float) -> np.ndarray:
    deadline = time.perf_counter() + seconds
    clients = (poll(port, job_ids[n % len(job_ids)], pause, deadline) for n in range(CLIENTS))
    return 1_000 * np.concatenate(await asyncio.gather(*clients))


def lists_read(service, job_ids: list[str], state: str) -> int:
    jobs = [service.job(job_id) for job_id in job_ids]
    assert all(job["state"] == state for job in jobs), f"a job is no longer {state}"
    return sum(job["progress"]["nodes"] for job in jobs)


def report(service, job_ids: list[str], state: str, seconds: float) -> None:
    for pace, pause in PACES.items():
        before = lists_read(service, job_ids, state)
        latencies = uvloop.run(measure(service.port, job_ids, pause, seconds))
        lists = lists_read(service, job_ids, state) - before
        median, p99 = np.percentile(latencies, [50, 99])
        print(
            f"| {state} | {pace} | {len(latencies) / seconds:,.0f} | {median:.1f} | {p99:.1f} "
            f"| {lists / seconds:,.0f} | {'met' if p99 < TARGET_MS else 'MISSED'} |",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=10, help="for each row")
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=4)
    options = parser.parse_args()

    # The source has no rate limit and no latency, so the workers never rest.
    with tempfile.TemporaryDirectory() as folder, running_mock(nodes=200_000) as mock:
        sources = Path(folder, "sources.toml")
        sources.write_text(mock.source_toml("mynet"))
        with serve(folder, sources, workers=options.workers) as service:
            request = {"source": "mynet", "sizes": [3, 4, 5], "max_calls": 100_000}
            job_ids = [service.submit(**request, seed=seed) for seed in range(options.jobs)]
            for job_id in job_ids:
                service.wait_for(job_id, lambda job: job["progress"]["nodes"] > 100)

            print(f"| Jobs | Polls | Polls/s | Median ms | p99 ms | Lists/s | p99 < {TARGET_MS} |")
            print("|---|---|---|---|---|---|---|")
            report(service, job_ids, "running", options.seconds)
            for job_id in job_ids:
                service.http.post(f"/v1/jobs/{job_id}/pause").raise_for_status()
            report(service, job_ids, "paused", options.seconds)


if __name__ == "__main__":
    main()
