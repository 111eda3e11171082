"""Compares a small, wholly known graph with its rewired versions, for baselines and p-values."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from estimator.arrays import Floats
from estimator.baseline.counts import BASELINE_SIZES
from estimator.baseline.margins import NORMAL_QUANTILE
from estimator.report import Baseline, Estimate, Rewiring

if TYPE_CHECKING:
    from estimator.baseline.rewiring import RandomCounts

# A mean is flagged if the random graphs are worth fewer independent ones than this.
_FEWEST_INDEPENDENT_GRAPHS = 20
# Where fewer random graphs than this hold a graphlet, the formula knows its mean better.
_FEWEST_GRAPHS_WITH_A_COPY = 10


def sizes_to_rewire(estimates: Sequence[Estimate]) -> tuple[int, ...]:
    """Return the sizes that can have a baseline and were counted exactly."""
    sampled = {e.size for e in estimates if e.flagged or not e.count_low == e.count == e.count_high}
    uncounted = {each.size for each in estimates if each.count is None}
    sizes = {each.size for each in estimates}.intersection(BASELINE_SIZES)
    return tuple(sorted(sizes - sampled - uncounted))


def rewired_baselines(
    counts: Sequence[int], random: "RandomCounts", by_formula: Sequence[Baseline], directed: bool
) -> list[Baseline]:
    """Return a baseline for each graphlet of one size, by comparing `counts` with `random`.

    `by_formula` supplies the mean of a graphlet that too few of the random graphs hold.
    """
    # A chain that barely moves is right only if these degrees allow no other counts. An undirected
    # chain starts from another graph, so equal counts suggest that. A directed chain starts from
    # the network itself, so they show nothing.
    is_stuck = not random.keeps_moving and (directed or bool((random.counts != counts).any()))
    found = [
        _baseline(count, column, formula, is_stuck)
        for count, column, formula in zip(counts, random.counts.T, by_formula, strict=True)
    ]
    total = sum(each.count or 0 for each in found)
    return [
        replace(each, concentration=(each.count or 0) / total if total else None) for each in found
    ]


def _baseline(count: int, random: Floats, formula: Baseline, is_stuck: bool) -> Baseline:
    graphs, mean, sd = len(random), float(random.mean()), float(random.std(ddof=1))
    independent = _independent_graphs(random)
    margin = NORMAL_QUANTILE * sd / math.sqrt(independent)
    found = Baseline(mean)
    if mean:
        ratio, factor = count / mean, math.exp(margin / mean)
        found = Baseline(mean, None, ratio, ratio / factor, ratio * factor)
    # A graphlet that no graph holds may still have a mean of up to 3 / graphs, at 95%.
    is_plausible = not formula.flagged and 0 < (formula.count or 0) <= mean + margin + 3 / graphs
    if is_plausible and np.count_nonzero(random) < _FEWEST_GRAPHS_WITH_A_COPY:
        found = formula
    low, high = np.quantile(random, [0.025, 0.975], method="nearest").tolist()
    rewiring = Rewiring(
        graphs,
        sd,
        low,
        high,
        z_score=(count - mean) / sd if sd else None,
        # The network counts as one more random graph, so that no p-value is zero.
        p_value=(int((random >= count).sum()) + 1) / (graphs + 1),
        p_value_fewer=(int((random <= count).sum()) + 1) / (graphs + 1),
    )
    is_doubtful = is_stuck or independent < _FEWEST_INDEPENDENT_GRAPHS
    return replace(found, flagged=is_doubtful, rewiring=rewiring)


def _independent_graphs(counts: Floats) -> float:
    """Return the effective sample size, from the correlation between successive counts."""
    centred = counts - counts.mean()
    if not centred.any():
        return len(counts)
    correlation = max(float(centred[1:] @ centred[:-1] / (centred @ centred)), 0)
    return max(len(counts) * (1 - correlation) / (1 + correlation), 1)
