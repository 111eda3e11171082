"""What the benchmarks of `core` share."""

import multiprocessing
import time
from dataclasses import replace

import numpy as np

from estimator import Plan, graphlets, run_on_graph
from estimator._evaluation import accuracy
from estimator.exact import count_graphlets

SIZES = (3, 4, 5)
MAIN_GRAPHS = ["brightkite", "epinions", "facebook", "gowalla", "deezer"]
# The seeds that the defaults were chosen on are all below this.
FIRST_SEED = 10_000

_task = None


def repeat(task, runs, workers=None):
    """`task(seed)` for each run. Forked processes share the graph and the compiled kernels."""
    global _task
    _task = task
    first = task(FIRST_SEED)
    with multiprocessing.get_context("fork").Pool(workers) as pool:
        return [first, *pool.map(_run_task, range(FIRST_SEED + 1, FIRST_SEED + runs), 1)]


def _run_task(seed):
    return _task(seed)


def measure(graph, truth, plan, runs, workers=None, starts=None, **network):
    """The plan's accuracy, and its median CPU seconds a run."""

    def run(seed):
        start = None if starts is None else str(np.random.default_rng(seed).choice(starts))
        began = time.process_time()
        report = run_on_graph(graph, replace(plan, seed=seed), start, **network)
        return report, time.process_time() - began

    reports, seconds = zip(*repeat(run, runs, workers), strict=True)
    return accuracy(plan, reports, truth), float(np.median(seconds))


def paper_plans(sizes=SIZES, **budget):
    """The paper's best walk for each size."""
    return Plan((3,), "srw1cssnb", **budget), Plan(sizes[1:], "srw2css", **budget)


def paper_errors(graph, truth, plans, runs, workers=None, **network):
    found = [measure(graph, truth, plan, runs, workers, **network)[0] for plan in plans]
    return np.concatenate([errors(each) for each in found])


def errors(found):
    return np.array([size.error for size in found.sizes], float)


def exact_counts(graph, sizes=SIZES):
    return {
        graphlet.id: count
        for size in sizes
        for graphlet, count in zip(
            graphlets(size), count_graphlets(graph.offsets, graph.neighbours, size), strict=True
        )
    }


def listed(values, form):
    return ", ".join("-" if value is None else format(value, form) for value in values)


def honesty(found):
    """Two cells: the coverage of unflagged intervals and the share flagged, by size."""
    return (
        listed([size.coverage for size in found.sizes], ".0%"),
        listed([size.flagged for size in found.sizes], ".0%"),
    )


def geometric_mean(rows):
    return np.exp(np.mean(np.log(rows), axis=0))
