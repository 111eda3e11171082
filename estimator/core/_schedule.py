"""How a crawl's calls are divided into rounds, and each round between hubs and tours."""

from dataclasses import dataclass, field
from typing import Literal

from estimator._lists import Lists
from estimator._plan import Plan

SCOUTING_CALLS = 48  # the first round, which has only the start for a core
SMALLEST_ROUND, ROUND_GROWTH = 64, 0.3
OPEN_HORIZON = 2000  # the calls planned for when no budget says
# The search for hubs: its share of a round while it pays, its share otherwise, which shows when
# it pays again, and its greatest share of the whole budget.
SEARCH_SHARE, PROBING_SHARE, SEARCH_LIMIT = 0.75, 0.025, 0.45
SMALLEST_BATCH, LARGEST_BATCH = 32, 512
VISITS_PER_CALL = 4  # tours that need fewer lists than this are going in circles


def horizon(plan: Plan, lists: Lists) -> float:
    """The calls that the crawl expects to make."""
    price = lists.calls / lists.reads if lists.reads else 1
    budgets = [plan.expected_calls, plan.max_steps, (plan.max_nodes or 0) * price]
    if plan.target_error or not any(budgets):
        budgets.append(OPEN_HORIZON)
    return min(budget for budget in budgets if budget)


def calls_left(calls: int, horizon: float) -> float:
    """A crawl that has passed its horizon is taken to be halfway."""
    return horizon - calls if calls < horizon else calls


@dataclass
class Schedule:
    """Where the crawl stands. Calls are by the lists' own prices, so a cache changes nothing.

    A round searches for hubs, samples the known graph if it cannot count it, and tours.
    `whole` is the last phase, once every list has been read.
    """

    phase: Literal["search", "sample", "tour", "whole"] = "search"
    rounds: int = 0
    steps: int = 0
    samples: int = 0
    reads_seen: int = 0
    search_calls: int = 0
    search_end: int = 0
    round_end: int = SCOUTING_CALLS
    last_step: int = 0
    volumes: list[tuple[int, float]] = field(default_factory=list)  # reads and estimate, by round

    def begin_search(self, calls: int, horizon: float, search_pays: bool) -> None:
        size, left = max(SMALLEST_ROUND, int(calls * ROUND_GROWTH)), calls_left(calls, horizon)
        last = calls < horizon and left < 1.5 * size
        if last and left > SMALLEST_ROUND / 2:
            size = int(left)
        search = 0 if last else PROBING_SHARE * size
        if search_pays:
            allowed = SEARCH_LIMIT * max(horizon, calls + size) - self.search_calls
            search = max(search, min(SEARCH_SHARE * size, allowed))
        # The calls that tours left unspent go to the search, so that the core keeps growing.
        start = max(self.round_end, calls)
        self.search_end, self.round_end = start + round(search), start + size
        self.phase = "search"

    def search_batch(self, lists: Lists, price: float) -> int:
        """How many hubs to read next. Choosing scans all nodes, so batches grow with the crawl."""
        if lists.calls >= self.search_end:
            return 0
        batch = min(max(lists.reads // 32, SMALLEST_BATCH), LARGEST_BATCH)
        return min(batch, int((self.search_end - lists.calls) / price) + 1)

    def begin_tours(self, calls: int, fewest: int) -> int:
        """Returns the calls that they may make."""
        self.rounds += 1
        self.samples = 0
        self.round_end = max(self.round_end, calls + fewest)
        self.last_step = self.steps + VISITS_PER_CALL * (self.round_end - calls)
        return self.round_end - calls

    def round_is_over(self, calls: int) -> bool:
        return calls >= self.round_end or self.steps >= self.last_step
