"""95% intervals for ratios of sums over independent groups, such as walkers.

Whatever the correlation inside a group, the spread between groups accounts for it. The weights are
heavy-tailed, so the spread is a jackknife on the log scale, which lets an interval reach further
up than down, and a sum that rests on a few groups is flagged.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimator._method import Floats

NORMAL_QUANTILE = 1.959964
MIN_EFFECTIVE_GROUPS = 5.0
# A flagged interval reaches at least this factor to either side, and none reaches further than
# the second, where a spread means only that one group holds everything.
FLAGGED_REACH = 3.0
MAX_REACH = 1000.0


class Ratios(NamedTuple):
    value: Floats
    low: Floats
    high: Floats
    flagged: NDArray[np.bool_]


def ratios(above: Floats, below: Floats, doubted: bool = False) -> Ratios:
    """Total `above` over total `below`, for arrays of [group, column]. `doubted` flags all."""
    groups = len(above)
    top, bottom = above.sum(axis=0), below.sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        value = np.maximum(top, 0) / np.maximum(bottom, 0)
        left_out = np.log((top - above) / (bottom - below))
        error = np.sqrt((groups - 1) * left_out.var(axis=0))
    support = np.minimum(effective_groups(above), effective_groups(below))
    flagged = doubted | ~(error > 1e-9) | (support < MIN_EFFECTIVE_GROUPS)
    spread = student_quantile(np.maximum(support, 2) - 1) * np.nan_to_num(error, nan=np.inf)
    reach = np.exp(np.minimum(spread, np.log(MAX_REACH)))
    reach = np.where(flagged, np.maximum(reach, FLAGGED_REACH), reach)
    return Ratios(value, value / reach, value * reach, flagged)


def shares(weights: Floats, unseen_share: float, doubted: bool = False) -> Ratios:
    """Each column's share of the total. `unseen_share` bounds a column with next to no weight."""
    totals = np.maximum(weights.sum(axis=0), 0)
    weights = weights * (totals > 0)
    odds = ratios(weights, weights.sum(axis=1, keepdims=True) - weights, doubted)
    value = totals / totals.sum()
    with np.errstate(divide="ignore"):
        low, high = 1 / (1 + 1 / odds.low), 1 / (1 + 1 / odds.high)
    low = np.where(odds.flagged, np.minimum(low, 1 - unseen_share), low)
    high = np.where(odds.flagged, np.maximum(high, unseen_share), high)
    return Ratios(value, np.minimum(low, value), np.maximum(high, value), odds.flagged)


def effective_groups(sums: Floats) -> Floats:
    """By column, the number of equal groups that would carry as much information (Kish)."""
    squares = np.maximum(np.square(sums).sum(axis=0), np.finfo(float).tiny)
    effective: Floats = np.square(np.maximum(sums.sum(axis=0), 0)) / squares
    return effective


def student_quantile(freedom: Floats) -> Floats:
    """The 97.5% point of Student's t, by its series in 1 / freedom: within 1% from 3 on."""
    z = NORMAL_QUANTILE
    first = (z**3 + z) / 4
    second = (5 * z**5 + 16 * z**3 + 3 * z) / 96
    third = (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384
    return z + (first + (second + third / freedom) / freedom) / freedom
