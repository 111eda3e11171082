"""Decide when a crawl has met its `target_error`, the greatest relative half-width of an interval.

Stopping at the first narrow interval would favour samples that have missed the rare, heavy
observations. So intervals are checked on a fixed schedule, and must stay narrow while the
crawl grows by a further half.
"""

import math
from dataclasses import dataclass

from estimator.catalogue.triads import shapes
from estimator.method import RawEstimates
from estimator.plan import Plan

FIRST_CHECK = 400
CHECK_GROWTH = 1.1
CONFIRMATION_GROWTH = 1.5


@dataclass
class TargetRule:
    """This rule schedules the checks of the intervals, and remembers since when they have passed.

    Both fields are in units of effort, which is the larger of lists read and steps taken.
    `met_since` is 0 while the target is not met.
    """

    next_check: int = FIRST_CHECK
    met_since: int = 0

    def confirms(self, plan: Plan, raw_estimates: RawEstimates, effort: int) -> bool:
        """Make the check that is due, and say whether to stop."""
        self.next_check = math.ceil(effort * CHECK_GROWTH)
        width, trusted = _widest(plan, raw_estimates)
        if not trusted or plan.target_error is None or width > plan.target_error:
            self.met_since = 0
            return False
        self.met_since = self.met_since or effort
        return effort >= self.met_since * CONFIRMATION_GROWTH

    def forecast(
        self, plan: Plan, raw_estimates: RawEstimates, effort: int, reads: int
    ) -> int | None:
        """Estimate how many more lists the target needs, or return None if that is unknown.

        This assumes that intervals shrink with the square root of the effort.
        """
        width, _ = _widest(plan, raw_estimates)
        if plan.target_error is None or not effort or not math.isfinite(width):
            return None
        first_met = self.met_since or max(
            effort * (width / plan.target_error) ** 2, self.next_check
        )
        return max(0, math.ceil(reads * (first_met * CONFIRMATION_GROWTH / effort - 1)))


def _widest(plan: Plan, raw_estimates: RawEstimates) -> tuple[float, bool]:
    """Return the target graphlets' largest relative half-width, and whether none is flagged."""
    widest, trusted = 0.0, True
    for size in plan.sizes:
        found = raw_estimates.reported(size, plan.directed)
        for index, graphlet in enumerate(shapes(size, plan.directed)):
            if plan.target_graphlets and graphlet.id.upper() not in plan.target_graphlets:
                continue
            if found is None or not found.concentration[index] > 0:
                return math.inf, False
            half_width = (found.high[index] - found.low[index]) / 2
            widest = max(widest, float(half_width / found.concentration[index]))
            trusted = trusted and not found.flagged[index]
    return widest, trusted
