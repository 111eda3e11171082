"""Ratios and distances between two independent results, with 95% intervals.

For concentrations a and b with intervals (a_l, a_u) and (b_l, b_u), the interval of
d = ln(b / a) is that of Zou and Donner (Statistics in Medicine 27, 2008), which keeps the skew:

    d - sqrt(ln(b / b_l)^2 + ln(a_u / a)^2)   to   d + sqrt(ln(b_u / b)^2 + ln(a / a_l)^2)

The relative graphlet frequency distance (Przulj, Corneil and Jurisica, Bioinformatics 20, 2004) is
the sum of |d| over graphlets. Their errors are correlated in ways that a result does not record,
so the half-widths are added up, which allows for any correlation.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from crawler.documents import Baseline, Estimate, Interval
from graphletd._documents import Ratio

__all__ = ["baseline_ratio", "distance", "ratio"]

# A graphlet that is known to be absent counts as this many copies, since zero has no logarithm.
_ABSENT_COPIES = 0.5


class _Log(NamedTuple):
    """A logarithm, and how far its interval reaches below and above it, which may be infinite."""

    value: float
    below: float
    above: float

    @classmethod
    def of(cls, value: float, low: float | None, high: float | None) -> "_Log":
        below = math.log(value / low) if low and low > 0 else math.inf
        above = math.log(high / value) if high and high > 0 else math.inf
        return cls(math.log(value), below, above)

    def minus(self, other: "_Log") -> "_Log":
        return _Log(
            self.value - other.value,
            math.hypot(self.below, other.above),
            math.hypot(self.above, other.below),
        )


def ratio(first: Estimate, second: Estimate) -> Ratio:
    """Divide the second concentration by the first."""
    found = Ratio(
        graphlet=first.graphlet,
        name=first.name,
        size=first.size,
        flagged=first.flagged or second.flagged,
    )
    a, b = first.concentration, second.concentration
    if a is None or b is None:
        return found
    if a > 0 and b > 0:
        d = _Log.of(b, second.low, second.high).minus(_Log.of(a, first.low, first.high))
        found.ratio, found.low = b / a, b / a * math.exp(-d.below)
        found.high = b / a * math.exp(d.above) if d.above < math.inf else None
    elif a > 0:
        found.ratio = found.low = 0.0
        if first.low and second.high is not None:
            found.high = second.high / first.low
    elif first.high and second.low:
        found.low = second.low / first.high
    return found


def baseline_ratio(first: Estimate, second: Estimate) -> Ratio:
    """Divide the second estimate's ratio to its baseline by that of the first."""

    def over_baseline(estimate: Estimate) -> Estimate:
        found = estimate.baseline or Baseline()
        figures = {"concentration": found.ratio, "low": found.ratio_low, "high": found.ratio_high}
        return estimate.model_copy(update=figures | {"flagged": estimate.flagged or found.flagged})

    return ratio(over_baseline(first), over_baseline(second))


def distance(
    first: Sequence[Estimate], second: Sequence[Estimate]
) -> tuple[Interval | None, list[str]]:
    """Return the relative graphlet frequency distance over the graphlets of one size.

    Also return the IDs of the graphlets that were left out because a sample holds no copy of them.
    """
    value = low = high = 0.0
    flagged, left_out = False, []
    for one, other, a, b in zip(first, second, _logs(first), _logs(second), strict=True):
        if _is_absent(one) and _is_absent(other):
            continue
        if a is None or b is None:
            left_out.append(one.graphlet)
            continue
        d = b.minus(a)
        inward = d.below if d.value >= 0 else d.above
        is_unsure = one.flagged or other.flagged or inward == math.inf
        flagged |= is_unsure
        value += abs(d.value)
        # A term may go below zero: noise alone makes every |d| positive, and this takes it back.
        low += max(abs(d.value) - inward, 0) if is_unsure else abs(d.value) - inward
        high += max(abs(d.value - d.below), abs(d.value + d.above))
    if len(left_out) == len(first):
        return None, left_out
    bound = None if left_out or high == math.inf else high
    flagged |= bool(left_out)
    return Interval(value=value, low=max(low, 0), high=bound, flagged=flagged), left_out


def _is_absent(estimate: Estimate) -> bool:
    """Return whether a graphlet is known to have no copies, and is not merely unseen."""
    return estimate.concentration == estimate.high == 0 and not estimate.flagged


def _logs(estimates: Sequence[Estimate]) -> list[_Log | None]:
    """Return the logarithm of each concentration, or None where it cannot be estimated."""
    copies = sum(each.count or 0 for each in estimates)

    def log(each: Estimate) -> _Log | None:
        if each.concentration and each.concentration > 0:
            return _Log.of(each.concentration, each.low, each.high)
        if _is_absent(each) and copies > 0:
            return _Log(math.log(_ABSENT_COPIES / copies), 0, 0)
        return None

    return [*map(log, estimates)]
