"""Measure methods against exact counts, by running them many times on a graph in memory."""

import math
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from time import monotonic

import numpy as np

from estimator.catalogue.triads import shapes
from estimator.errors import PlanError
from estimator.plan import MAX_SEED, Plan
from estimator.report import Estimate, Report
from estimator.simulation.graph import Graph
from estimator.simulation.run import random_start, run_on_graph
from estimator.simulation.simulated_service import SimulatedService, public_part

# Starting other processes takes about this long, so less work than this stays in the caller's.
POOL_SECONDS = 3.0


@dataclass(frozen=True)
class GraphletAccuracy:
    """This is the accuracy of one graphlet's concentration over all runs.

    `nrmse`, the root mean square error, and `bias` are relative to `truth`, the exact
    concentration. `coverage` is the share of the unflagged intervals that hold the truth, and
    `flagged` the share of runs that flagged the graphlet or gave no estimate. What cannot be
    measured is None.
    """

    graphlet: str
    name: str
    size: int
    truth: float | None
    mean: float | None
    nrmse: float | None
    bias: float | None
    coverage: float | None
    flagged: float


@dataclass(frozen=True)
class SizeAccuracy:
    """This is the accuracy of all graphlets of one size.

    `error` is the geometric mean of their NRMSE. `coverage` and `flagged` are pooled over them.
    """

    size: int
    error: float | None
    coverage: float | None
    flagged: float


@dataclass(frozen=True)
class Accuracy:
    """This holds the runs of one plan, and how close they came to the exact counts."""

    plan: Plan
    reports: tuple[Report, ...]
    graphlets: tuple[GraphletAccuracy, ...]
    sizes: tuple[SizeAccuracy, ...]

    @property
    def mean_nodes(self) -> float:
        return sum(report.nodes for report in self.reports) / len(self.reports)


@dataclass(frozen=True)
class _Network:
    graph: Graph
    conditions: SimulatedService | None

    def run(self, task: tuple[Plan, str | None]) -> Report:
        return run_on_graph(self.graph, *task, conditions=self.conditions)


def evaluate(
    graph: Graph,
    plans: Sequence[Plan],
    truth: Mapping[str, int],
    runs: int,
    *,
    start: str | None = None,
    conditions: SimulatedService | None = None,
    workers: int | None = None,
    on_progress: Callable[[float], None] | None = None,
) -> list[Accuracy]:
    """Run each plan `runs` times, with seeds that count up from its own, and return its accuracy.

    `truth` holds exact counts by graphlet ID, and a size that it lacks gets no error figures. With
    `conditions`, the counts must be those of the graph's `public_part`, where the runs then start.
    `workers` defaults to all cores and does not change the result. `on_progress` is given the
    fraction done.
    """
    if runs < 1:
        raise PlanError("runs", f"must be at least 1, not {runs}")
    population = graph if conditions is None else public_part(graph, conditions.left_out)
    seeded = [
        replace(plan, seed=(plan.seed + run) % (MAX_SEED + 1))
        for run in range(runs)
        for plan in plans
    ]
    tasks = [
        (plan, start if start or plan.scope == "network" else random_start(population, plan.seed))
        for plan in seeded
    ]
    reports: list[Report] = []
    for report in _run_all(_Network(graph, conditions), tasks, len(plans), workers or _cores()):
        reports.append(report)
        if on_progress is not None:
            on_progress(len(reports) / len(tasks))
    return [accuracy(plan, reports[i :: len(plans)], truth) for i, plan in enumerate(plans)]


def accuracy(plan: Plan, reports: Sequence[Report], truth: Mapping[str, int]) -> Accuracy:
    """Compare the reports of a plan's finished runs with the exact counts in `truth`."""
    by_graphlet = iter(zip(*(report.estimates for report in reports), strict=True))
    each: list[GraphletAccuracy] = []
    sizes = []
    for size in plan.sizes:
        ids = [shape.id for shape in shapes(size, plan.directed)]
        judged = [_judge(next(by_graphlet), value) for value in _concentrations(truth, ids)]
        each += judged
        sizes.append(_pool(size, judged))
    return Accuracy(plan, tuple(reports), tuple(each), tuple(sizes))


def _concentrations(truth: Mapping[str, int], ids: Sequence[str]) -> list[float | None]:
    total = sum(truth[name] for name in ids) if truth.keys() >= set(ids) else 0
    return [truth[name] / total if total else None for name in ids]


def _judge(estimates: Sequence[Estimate], truth: float | None) -> GraphletAccuracy:
    values = np.array([each.concentration for each in estimates if each.concentration is not None])
    trusted = [
        (each.low, each.high)
        for each in estimates
        if not each.flagged and each.low is not None and each.high is not None
    ]
    nrmse = bias = coverage = None
    if truth and len(values):
        errors = values / truth - 1
        nrmse, bias = float(np.sqrt(np.mean(errors**2))), float(errors.mean())
    if truth is not None and trusted:
        coverage = sum(low <= truth <= high for low, high in trusted) / len(trusted)
    first = estimates[0]
    mean = float(values.mean()) if len(values) else None
    flagged = 1 - len(trusted) / len(estimates)
    return GraphletAccuracy(
        first.graphlet, first.name, first.size, truth, mean, nrmse, bias, coverage, flagged
    )


def _pool(size: int, judged: Sequence[GraphletAccuracy]) -> SizeAccuracy:
    errors = [each.nrmse for each in judged if each.nrmse is not None]
    error = math.prod(each ** (1 / len(errors)) for each in errors) if errors else None
    trusted = [(each.coverage, 1 - each.flagged) for each in judged if each.coverage is not None]
    coverage = sum(c * n for c, n in trusted) / sum(n for _, n in trusted) if trusted else None
    return SizeAccuracy(size, error, coverage, sum(each.flagged for each in judged) / len(judged))


def _run_all(
    network: _Network, tasks: Sequence[tuple[Plan, str | None]], plans: int, workers: int
) -> Iterator[Report]:
    # One run of each plan compiles its kernels, once, and a second shows how long a run takes.
    yield from map(network.run, tasks[:plans])
    began = monotonic()
    yield from map(network.run, tasks[plans : 2 * plans])
    rest = tasks[2 * plans :]
    if workers == 1 or (monotonic() - began) * len(rest) < POOL_SECONDS * plans:
        yield from map(network.run, rest)
        return
    # Workers are spawned, since a fork would copy the locks of the caller's other threads.
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(min(workers, len(rest)), context, _begin_worker, (network,))
    try:
        yield from pool.map(_run_in_worker, rest)
    finally:
        pool.shutdown(cancel_futures=True)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


_worker_network: _Network


def _begin_worker(network: _Network) -> None:
    global _worker_network
    _worker_network = network
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends a worker at once, with no traceback.
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _run_in_worker(task: tuple[Plan, str | None]) -> Report:
    return _worker_network.run(task)
