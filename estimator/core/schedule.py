"""Divides a crawl's calls into rounds, and each round between the search for hubs and the tours."""

from dataclasses import dataclass, field

from estimator.core import tuning
from estimator.plan import Plan
from estimator.store.adjacency import AdjacencyStore

_LARGEST_BATCH = 512


def price(lists: AdjacencyStore) -> float:
    """Return the mean number of calls that a list takes, with its share of the draws."""
    return max(lists.calls / max(lists.reads - lists.misses, 1), 1)


def horizon(plan: Plan, lists: AdjacencyStore) -> float:
    """Return the number of calls that the crawl expects to make."""
    in_lists = [plan.max_steps, plan.max_nodes]
    if plan.target_error or not (any(in_lists) or plan.expected_calls):
        in_lists.append(tuning.OPEN_HORIZON)
    budgets = [plan.expected_calls, *(each * price(lists) for each in in_lists if each)]
    return min(budget for budget in budgets if budget)


def calls_left(calls: int, horizon: float) -> float:
    """Return the calls to plan for. A crawl that has passed its horizon is taken to be halfway."""
    return horizon - calls if calls < horizon else calls


@dataclass
class Schedule:
    """How far the crawl and its current round have got. Checkpoints store these fields by name.

    Calls are counted at each list's full price, so a cache does not change the course of a crawl.
    """

    rounds: int = 0
    steps: int = 0
    lingering_steps: int = 0
    walkers: int = 0  # those that have set out
    whole: bool = False  # every list has been read
    samples: int = 0  # of the whole graph's size-5 counts
    search_calls: int = 0
    search_start: int = 0  # the search's calls before this round
    search_allowed: float = 0  # in this round
    search_pays: bool = False
    untried_ids: int = 0  # as this round began
    community_found_at: int = 0  # the calls when the latest new one was found
    has_territories: bool = False  # in this round
    stays_local: bool = False  # in this round, each tour leaves where the last one ended
    round_start: int = 0
    round_end: int = 0
    first_step: int = 0
    last_step: int = 0
    volumes: list[tuple[int, float]] = field(default_factory=list)  # reads and estimate, by round

    def begin_round(
        self, lists: AdjacencyStore, horizon: float, search_pays: bool, share: float
    ) -> int:
        """Set the next round's size and its search's part. Return the calls left for tours.

        `share` is the part of the crawl's calls that `core` gets.
        """
        calls, left = lists.calls, calls_left(lists.calls, horizon)
        size = max(tuning.SMALLEST_ROUND * price(lists), calls * tuning.ROUND_GROWTH)
        # In a new community the core must grow quickly, so rounds begin short again, and double.
        since_found = max(calls - self.community_found_at, tuning.SMALLEST_ROUND * price(lists))
        size = min(size, max(since_found, size / 4))
        search = share * tuning.PROBING_SHARE * size
        allowed = share * tuning.SEARCH_LIMIT * max(horizon, calls + size) - self.search_calls
        if not self.rounds:
            size, search = tuning.FIRST_ROUND * price(lists) * max(lists.starts, 1), 0
        elif calls < horizon and left < 1.5 * size:
            # The last round runs a little over, so that none begins just as the budget ends.
            size, search = max(1.1 * left, size), 0
        elif search_pays and allowed > search:
            # A round ends with its search, so that the tours soon have the use of what it found.
            search = min(share * tuning.SEARCH_SHARE * size, allowed)
            size = max(search / (share * tuning.SEARCH_SHARE), size / 3)
        # The calls that tours left unspent go to the search, so that the core keeps growing.
        unspent = 0 if self.stays_local else max(self.round_end - calls, 0)
        self.rounds, self.search_pays = self.rounds + 1, search_pays
        self.search_start, self.search_allowed = self.search_calls, search + min(unspent, size)
        self.round_start, self.round_end = calls, calls + round(size + min(unspent, size))
        self.first_step = self.steps
        self.last_step = self.steps + round(tuning.VISITS_PER_LIST * (size - search) / price(lists))
        return round(size - search)

    def search_batch(self, lists: AdjacencyStore, hub_price: float, under_way: int) -> int:
        """Return how many more hubs to ask for now, to keep the search in step with the tours."""
        spent = self.search_calls - self.search_start
        tour_calls = self.round_end - self.round_start - self.search_allowed
        toured = max(
            (lists.calls - self.round_start - spent + self.walkers) / max(tour_calls, 1),
            (self.steps - self.first_step) / max(self.last_step - self.first_step, 1),
        )
        due = int((min(toured, 1) * self.search_allowed - spent) / hub_price) - under_way
        # Choosing scans all nodes, so a long crawl waits until there are many to choose.
        return min(due, _LARGEST_BATCH) if due >= min(lists.reads // 256, _LARGEST_BATCH) else 0

    def lookouts(self, lists: AdjacencyStore, horizon: float) -> int:
        """Return how many accounts to try for a way into another community, if time is left."""
        size = (self.round_end - self.round_start) / price(lists)
        is_last = lists.calls < horizon <= self.round_end
        return 0 if is_last else round(tuning.LOOKOUT_SHARE * size)

    def search_calls_left(self, budget: float) -> float:
        return tuning.SEARCH_LIMIT * budget - self.search_calls if self.search_pays else 0

    def round_is_over(self, calls: int) -> bool:
        return calls >= self.round_end or self.steps >= self.last_step

    def is_growing(self, reads: int, volume: float) -> bool:
        """Return whether the estimate of the network's total degree keeps pace with the reads."""
        earlier = [each for each in self.volumes if 4 * each[0] <= reads]
        if not earlier:
            return True
        earlier_reads, earlier_volume = earlier[-1]
        return bool(volume > earlier_volume * (reads / earlier_reads) ** tuning.UNSETTLED_POWER)
