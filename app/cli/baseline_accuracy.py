"""Measures, for `evaluate --baseline`, how near the estimated baselines come to the true ones.

A baseline is a graphlet's expected count in a random graph with the same degrees. The true one is
worked out from the whole graph's degrees.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import fmean, median
from typing import NamedTuple

from estimator import Baseline, Estimate, Graph, Plan, Report, exact_report, shapes, with_baseline

__all__ = ["BaselineAccuracy", "baseline_accuracy", "true_baselines"]


class BaselineAccuracy(NamedTuple):
    """The accuracy of one graphlet's baseline, over the runs that give it a ratio.

    `ratio` is the true count over the true baseline, and `coverage` is the share of intervals that
    contain it. The errors are medians of relative errors.
    """

    graphlet: str
    name: str
    ratio: float
    runs: int
    count_error: float
    ratio_error: float | None
    coverage: float


def true_baselines(graph: Graph, plan: Plan, counts: Mapping[str, int]) -> dict[str, Baseline]:
    """Map each graphlet's ID to the baseline that the exact degrees and `counts` give it."""
    estimates = tuple(
        _counted(Estimate(each.id, each.name, size), counts[each.id])
        for size in plan.sizes
        for each in shapes(size, plan.directed)
    )
    report = exact_report(graph, (3,), directed=plan.directed)
    report = with_baseline(replace(report, estimates=estimates))
    return {each.graphlet: each.baseline for each in report.estimates if each.baseline}


def baseline_accuracy(
    reports: Sequence[Report], truths: Mapping[str, Baseline]
) -> list[BaselineAccuracy]:
    rows = []
    for runs in zip(*(report.estimates for report in reports), strict=True):
        truth = truths.get(runs[0].graphlet, Baseline())
        found = [
            each.baseline for each in runs if each.baseline and each.baseline.ratio is not None
        ]
        if not found or not truth.count or truth.ratio is None:
            continue
        rows.append(
            BaselineAccuracy(
                runs[0].graphlet,
                runs[0].name,
                truth.ratio,
                len(found),
                _error([each.count for each in found], truth.count),
                _error([each.ratio for each in found], truth.ratio) if truth.ratio else None,
                fmean(_covers(each, truth.ratio) for each in found),
            )
        )
    return rows


def _counted(estimate: Estimate, count: int) -> Estimate:
    return replace(estimate, flagged=False, count=count, count_low=count, count_high=count)


def _error(values: Sequence[float | None], truth: float) -> float:
    return median(abs((value or 0) / truth - 1) for value in values)


def _covers(baseline: Baseline, ratio: float) -> bool:
    high = baseline.ratio_high
    return (baseline.ratio_low or 0) <= ratio and (high is None or ratio <= high)
