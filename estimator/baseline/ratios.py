"""Divides each count N by the formula's baseline B, and gives the ratio an interval.

The errors of N and B largely cancel, since both grow with the estimate of the network's size. A
report gives the degrees' error as a few independent parts. Each moves log N by a, which the report
gives, and log B by b, which is worked out here. If N's own interval reaches h to one side on the
log scale, the ratio's reaches

    sqrt(h^2 - z^2 sum a^2  +  t^2 sum (a - b)^2  +  z^2 hidden^2  +  model^2)

Here z and t are the normal and Student's quantiles from `margins`, `hidden` is how far log B moves
with `Degrees.scale_error`, and `model` is from `model_errors`. The lower end also allows for a hub
that the crawl missed, which would raise B. The upper end is widened, since a crawl that misses a
dense group finds both too few copies and too little spread.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from estimator.arrays import Floats
from estimator.baseline.counts import (
    BASELINE_SIZES,
    expected_counts,
    model_errors,
    replicate_counts,
    star_index,
)
from estimator.baseline.degree_grid import MOMENTS, degree_sums
from estimator.baseline.distribution import sums_and_shifts
from estimator.baseline.margins import CRAWL_QUANTILE, LONGEST_LOG_REACH, NORMAL_QUANTILE
from estimator.catalogue.graphlets import graphlets
from estimator.report import Baseline, Degrees, Estimate

_UPWARD_WIDENING = 1.4  # a factor on the sampling error; `benchmarks.baseline` checks it
_STEP = 0.25  # the fraction of a standard error over which a slope is taken


class _Expected(NamedTuple):
    """One graphlet's expected count in the random graph, and the errors of that count."""

    copies: float  # B, the expected induced count
    concentration: float | None
    shifts: Floats  # b above: how log B moves with each part of the degrees' error
    own_reach: float  # the 95% error of log B that is due to hidden accounts and to the model
    with_hub: float  # the count, given one more hub
    hub_stars: float  # the stars that this hub would add to N; 0 for any other graphlet


def graphlet_baselines(estimates: Sequence[Estimate], degrees: Degrees) -> list[Baseline | None]:
    """Return the formula's baseline for each estimate, or None for one of more than 5 nodes."""
    sizes = sorted({each.size for each in estimates}.intersection(BASELINE_SIZES))
    if not sizes:
        return [None] * len(estimates)
    expected = _expected(degrees, sizes)
    return [
        _baseline(each, expected[each.graphlet], degrees.count_shifts.get(each.graphlet, ()))
        if each.graphlet in expected
        else None
        for each in estimates
    ]


def _expected(degrees: Degrees, sizes: Sequence[int]) -> dict[str, _Expected]:
    sums, shifts = sums_and_shifts(degrees)
    counts = expected_counts(sums, sizes)
    errors = model_errors(counts, sums)
    variants = [
        *(sums * np.exp(_STEP * shifts)[..., np.newaxis]),
        sums * np.exp(_STEP * degrees.scale_error * np.arange(MOMENTS)),
        sums + degree_sums([degrees.next_hub]),
    ]
    if len(shifts):
        varied = replicate_counts(counts, sums, np.array(variants))
    else:  # The degrees are exact.
        varied = {size: np.array([each, each]) for size, each in counts.items()}
    expected = {}
    for size in sizes:
        total = float(counts[size].sum())
        for index, graphlet in enumerate(graphlets(size)):
            count, moved = float(counts[size][index]), varied[size][:, index]
            slopes = (moved[:-1] / count - 1) / _STEP if count else np.zeros(len(moved) - 1)
            expected[graphlet.id] = _Expected(
                count,
                count / total if total else None,
                slopes[:-1],
                math.hypot(NORMAL_QUANTILE * slopes[-1], errors[size][index]),
                float(moved[-1]),
                math.comb(degrees.next_hub, size - 1) if index == star_index(size) else 0,
            )
    return expected


def _baseline(found: Estimate, expected: _Expected, count_shifts: Sequence[float]) -> Baseline:
    count, low, high = found.count, found.count_low, found.count_high
    if count is None or not expected.copies:
        return Baseline(expected.copies, expected.concentration)
    shifts = np.zeros(len(expected.shifts))
    shifts[: len(count_shifts)] = count_shifts[: len(shifts)]
    shared = NORMAL_QUANTILE * math.hypot(*shifts)
    apart = CRAWL_QUANTILE * math.hypot(*shifts - expected.shifts)

    def factor(own_factor: float, widening: float = 1, hub: float = 0) -> float:
        unshared = math.sqrt(max(math.log(own_factor) ** 2 - shared**2, 0))
        reach = math.hypot(widening * unshared, widening * apart, expected.own_reach, hub)
        return math.exp(min(reach, LONGEST_LOG_REACH))

    ratio, ratio_low, ratio_high = count / expected.copies, 0.0, None
    if count > 0 and low and low > 0:
        fall = expected.with_hub / expected.copies / (1 + expected.hub_stars / count)
        ratio_low = ratio / factor(count / low, hub=math.log(max(fall, 1)))
    if high is not None:
        # With no copy seen, the count's upper end is all that there is to go by.
        reach = (
            count * factor(max(high / count, 1), _UPWARD_WIDENING)
            if count > 0
            else high * factor(1)
        )
        ratio_high = reach / expected.copies
    return Baseline(expected.copies, expected.concentration, ratio, ratio_low, ratio_high)
