"""Runs the method `exact` on a file. It keeps no checkpoint, so an interruption restarts it."""

import asyncio
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from crawler.documents import Progress, ProgressDocument
from crawler.engine.interruptions import Halted
from crawler.engine.records import NO_RESULTS, degrees_of, results_of
from crawler.engine.store.lease import Lease, Save
from crawler.engine.worker.job_estimator import history_point
from estimator import Graph, Plan, exact_report

PROGRESS_SECONDS = 0.5

# A count holds its thread for as long as it takes, so it gets none of those that crawls use.
_counters = ThreadPoolExecutor(2, thread_name_prefix="exact")


async def count_exactly(
    graph: Graph, plan: Plan, warnings: Sequence[str], lease: Lease, is_halted: Callable[[], bool]
) -> None:
    """Count the graph's graphlets, and publish the progress and the result. Raises Halted."""
    progress = Progress()

    def on_progress(fraction: float) -> None:
        progress.fraction = fraction
        if given_up.is_set():
            raise Halted

    given_up = threading.Event()
    count = partial(exact_report, baseline=plan.baseline, directed=plan.directed, scope=plan.scope)
    counting = asyncio.wrap_future(_counters.submit(count, graph, plan.sizes, on_progress))
    try:
        while not (await asyncio.wait([counting], timeout=PROGRESS_SECONDS))[0]:
            if is_halted():
                raise Halted
            await lease.save(Save(progress.model_dump_json(), NO_RESULTS))
    finally:
        given_up.set()
        counting.cancel()
    report = counting.result()
    result = ProgressDocument.from_report(report, api_calls=0)
    result.warnings += warnings
    published = result.progress.model_dump_json(), results_of(result), history_point(result)
    await lease.save(Save(*published, degrees=degrees_of(report)))
