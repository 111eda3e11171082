"""Compute 95% intervals for ratios of sums over nearly independent groups of walkers.

Whatever the correlation inside a group, the spread between groups accounts for it. The weights are
heavy-tailed, so the spread is a jackknife on the log scale, which lets an interval reach further
up than down, and a sum that rests on a few groups is flagged. For n groups with sums a_g and b_g:

    R       = sum(a) / sum(b)
    theta_g = log((sum(a) - a_g) / (sum(b) - b_g))
    se^2    = (n - 1) / n * sum((theta_g - mean(theta))^2)       Tukey's jackknife
    n_eff   = sum(a)^2 / sum(a^2), or that of b if it is less    Kish's effective size
    factor  = exp(widening * t(0.975, n_eff - 1) * se)

The interval is R / factor to R * factor. A share's interval is that of its odds, mapped back.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from estimator.arrays import Flags, Floats

NORMAL_QUANTILE = 1.959964
MIN_EFFECTIVE_GROUPS = 5.0
MIN_FLAGGED_FACTOR = 3.0  # A flagged interval spans at least this factor to either side.
MAX_FACTOR = 1000.0  # A larger factor means only that one group holds everything.
_ROUNDING = 1e-9


class Ratios(NamedTuple):
    """Each field has one element per column. `reasons` explains each flag, or is None if unset."""

    value: Floats
    low: Floats
    high: Floats
    flagged: Flags
    reasons: tuple[str | None, ...]


class IntervalPolicy(NamedTuple):
    widening: float = 1.0
    flag_all_for: str | None = None  # a reason to flag every column


def ratios(above: Sequence[Floats], below: Sequence[Floats], policy: IntervalPolicy) -> Ratios:
    """Return the total of `above` over the total of `below` for each column, with its interval.

    Each argument holds the same data as [group, column] sums under one or more groupings, the
    finest first. Any one grouping may hide a correlation, so the largest spread counts.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        value = np.maximum(above[0].sum(axis=0), 0) / np.maximum(below[0].sum(axis=0), 0)
        error = np.max([_jackknife(*sums) for sums in zip(above, below, strict=True)], axis=0)
    groups_above, groups_below = effective_groups(above[0]), effective_groups(below[0])
    freedom = np.maximum(np.minimum(groups_above, groups_below), 2) - 1
    log_factor = policy.widening * student_quantile(freedom) * error
    causes = {  # The first cause that holds is reported.
        "not seen yet": groups_above == 0,
        policy.flag_all_for or "": np.bool_(policy.flag_all_for is not None),
        "nothing else has been seen yet": groups_below == 0,
        "its weight rests on too few walkers": groups_above < MIN_EFFECTIVE_GROUPS,
        "the other graphlets rest on too few walkers": groups_below < MIN_EFFECTIVE_GROUPS,
        "the walkers show no spread to measure": error <= _ROUNDING,
        "the interval is too wide to mean much": ~(log_factor < np.log(MAX_FACTOR)),
    }
    reasons = np.select(list(causes.values()), list(causes), "")
    flagged = reasons != ""
    factor = np.exp(np.fmin(log_factor, np.log(MAX_FACTOR)))
    factor = np.where(flagged, np.maximum(factor, MIN_FLAGGED_FACTOR), factor)
    # A difference estimate may be all noise, which the log scale cannot show.
    low = np.where(flagged & (above[0] < 0).any(axis=0), 0, value / factor)
    return Ratios(value, low, value * factor, flagged, tuple(r or None for r in reasons.tolist()))


def shares(weights: Sequence[Floats], unseen_share: float, policy: IntervalPolicy) -> Ratios:
    """Return each column's share of the total, with its interval.

    `weights` is laid out as for `ratios`. A column with next to no weight may still have a share of
    `unseen_share`, so a flagged interval reaches up to that at least, and down to 1 less that.
    """
    totals = np.maximum(weights[0].sum(axis=0), 0)
    weights = [sums * (totals > 0) for sums in weights]
    odds = ratios(weights, [sums.sum(axis=1, keepdims=True) - sums for sums in weights], policy)
    value = totals / totals.sum()
    with np.errstate(divide="ignore"):
        low, high = 1 / (1 + 1 / odds.low), 1 / (1 + 1 / odds.high)
    low = np.where(odds.flagged, np.minimum(low, 1 - unseen_share), low)
    high = np.where(odds.flagged, np.maximum(high, unseen_share), high)
    return odds._replace(value=value, low=np.minimum(low, value), high=np.maximum(high, value))


def effective_groups(sums: Floats) -> Floats:
    """Return, by column, how many equal groups would carry as much information (Kish)."""
    squares = np.maximum(np.square(sums).sum(axis=0), np.finfo(float).tiny)
    effective: Floats = np.square(np.maximum(sums.sum(axis=0), 0)) / squares
    return effective


def student_quantile(freedom: Floats) -> Floats:
    """Return the 97.5% point of Student's t, by its series in 1 / freedom.

    The result is within 1% for 3 or more degrees of freedom.
    """
    z = NORMAL_QUANTILE
    first = (z**3 + z) / 4
    second = (5 * z**5 + 16 * z**3 + 3 * z) / 96
    third = (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384
    return z + (first + (second + third / freedom) / freedom) / freedom


def _jackknife(above: Floats, below: Floats) -> Floats:
    """Return the standard error of the ratio's log, or NaN where one group holds all of a sum."""
    left_out = np.log((above.sum(axis=0) - above) / (below.sum(axis=0) - below))
    error: Floats = np.sqrt((len(above) - 1) * left_out.var(axis=0))
    return error
