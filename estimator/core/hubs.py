"""Chooses the lists that the search for hubs reads, and decides whether it still beats touring."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from estimator.arrays import Floats, Nodes
from estimator.core import tuning
from estimator.core.tours import GOLDEN_STEP
from estimator.jit import kernel
from estimator.store.adjacency import PUBLIC, UNREAD, AdjacencyArrays, AdjacencyStore
from estimator.store.chunks import chunks, highest


@dataclass
class RecentReads:
    """Fading sums over about the last `memory` lists that the search or the tours have read.

    Checkpoints store these fields by name.
    """

    memory: int
    lists: float = 0.0
    entries: float = 0.0
    calls: float = 0.0

    def add(self, lists: AdjacencyStore, nodes: Nodes) -> None:
        kept = max(1 - len(nodes) / self.memory, 0)
        self.lists = kept * self.lists + len(nodes)
        self.entries = kept * self.entries + int(lists.view.degree[nodes].sum())
        self.calls = kept * self.calls + int(lists.cost[nodes].sum())

    def forget(self) -> None:
        self.lists = self.entries = self.calls = 0.0

    @property
    def degree(self) -> float:
        return max(self.entries / self.lists, 1) if self.lists else 1

    @property
    def cost(self) -> float:
        return max(self.calls / self.lists, 1) if self.lists else 1


def search_pays(
    hubs: RecentReads, tours: RecentReads, outside_volume: float, calls_left: float
) -> bool:
    """Return whether a call spent on a hub cuts the variance by more than a call of touring.

    A node of degree d is the centre of about d^2 / 2 wedges. Tours visit nodes in proportion to
    their degree, so their mean degree gives the wedges that are still unknown.
    """
    if not hubs.lists:
        return True
    wedges_removed = hubs.degree**2 / hubs.cost - tours.degree**2 / tours.cost
    return tuning.SEARCH_PAYOFF * wedges_removed * calls_left > outside_volume * tours.degree


def likely_hubs(lists: AdjacencyStore, count: int, repeat_share: float) -> Nodes:
    """Return the `count` unread nodes that are most worth reading, the best first.

    Two rankings take turns. The nodes that the most lists name lie in dense groups, which hold most
    of the cliques. The nodes with the highest `_standing` are the hubs of every community, however
    little of it has been read. The first ranking only goes deeper where the crawl is already, so
    its share of the turns is `repeat_share`, the share of entries that are not new. Where profiles
    state degrees, long lists come first, as far as they are cheaper by the entry. A node without a
    profile counts as typical.
    """
    typical = _typical_stated_degree(lists)
    base, slope = _cost_line(lists) if typical else (1, 0)
    standing = _standing(lists.view, lists.order[: lists.reads], lists.named)

    def worth(chunk: slice) -> Floats | float:
        if not typical:
            return 1.0
        degree = np.where(lists.stated_degree[chunk] > 0, lists.stated_degree[chunk], typical)
        by_price: Floats = (degree / (base + slope * degree)) ** tuning.STATED_DEGREE_POWER
        return by_price

    def times_listed(chunk: slice) -> Floats:
        return np.asarray(lists.times_listed[chunk] * (standing[chunk] > 0) * worth(chunk))

    most_listed = highest(times_listed, lists.named, count, above=0)
    outstanding = highest(lambda chunk: standing[chunk] * worth(chunk), lists.named, count, above=0)
    # The crawl's age shifts the turns, so that the rankings get their shares of small batches too.
    turns, share = np.arange(len(most_listed)), min(max(repeat_share, 0.01), 0.99)
    shift = lists.reads * GOLDEN_STEP % 1
    due = np.concatenate([(turns + shift) * (1 - share), (turns + 1 - shift) * share])
    both = np.concatenate([most_listed, outstanding])[np.argsort(due, kind="stable")]
    return both[np.sort(np.unique(both, return_index=True)[1])][:count]


@kernel
def _standing(lists: AdjacencyArrays, owners: Nodes, named: int) -> NDArray[np.float32]:
    """Count the lists that name each unread node, and weigh each by how rarely its entries recur.

    Five such lists mark a hub where few lists have been read, but an ordinary account elsewhere.
    """
    status, offset, degree, entries = lists
    standing = np.zeros(named, np.float32)
    for owner in owners:
        friends = entries[offset[owner] : offset[owner] + degree[owner]]
        listed = unread = 0
        for friend in friends:
            if status[friend] == UNREAD:
                listed += offset[friend]  # While a node is unread, this counts its listers.
                unread += 1
        for friend in friends:
            if status[friend] == UNREAD:
                standing[friend] += unread / listed
    return standing


def _typical_stated_degree(lists: AdjacencyStore) -> float:
    """Return the unread accounts' mean stated degree, weighted by their listers, or 0 if none."""
    total = weight = 0.0
    for chunk in chunks(lists.profile_count):
        nodes = lists.profile_order[chunk]
        nodes = nodes[(lists.view.status[nodes] == UNREAD) & (lists.stated_degree[nodes] > 0)]
        weights = lists.times_listed[nodes] + 1.0
        total += (weights * lists.stated_degree[nodes]).sum()
        weight += weights.sum()
    return total / max(weight, 1)


def _cost_line(lists: AdjacencyStore) -> tuple[float, float]:
    """Return the base and slope of a line through the latest lists' costs by stated degree."""
    read = lists.order[max(lists.reads - 1024, 0) : lists.reads]
    read = read[(lists.stated_degree[read] > 0) & (lists.view.status[read] == PUBLIC)]
    rows = np.column_stack([np.ones(len(read)), lists.stated_degree[read]])
    base, slope = np.linalg.lstsq(rows, lists.cost[read])[0]
    return max(base, 1), max(slope, 0)
