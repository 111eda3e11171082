"""Keeps track of the lists that `core` has asked for, and of who wants each."""

from dataclasses import dataclass, field

import numpy as np

from estimator.arrays import NO_NODES, Floats, Nodes
from estimator.core.hubs import likely_hubs
from estimator.core.lookups import lookup_batches, lookups_pay
from estimator.core.round_graphs import RoundGraphs
from estimator.pending import without
from estimator.store.adjacency import UNREAD, AdjacencyStore


@dataclass
class Requests:
    """The outstanding requests. Checkpoints store these fields by name."""

    for_search: Nodes = field(default_factory=NO_NODES.copy)
    for_walkers: Nodes = field(default_factory=NO_NODES.copy)
    last_of_round: Nodes = field(default_factory=NO_NODES.copy)  # What an ended round waits for.
    late: Nodes = field(default_factory=NO_NODES.copy)  # Walkers asked for them in earlier rounds.
    late_weights: Floats = field(default_factory=lambda: np.zeros(0))  # Those rounds' weights.
    looking_up: bool = False  # Their profiles were asked for first.

    def unread(self, lists: AdjacencyStore) -> Nodes:
        """Return all lists that are still wanted. Hubs come first, as their pages take longest."""
        wanted = np.concatenate([self.for_search, without(self.for_walkers, self.for_search)])
        return _unread(lists, wanted)

    def add(
        self,
        lists: AdjacencyStore,
        walked: Nodes,
        hubs: int,
        repeat_share: float,
        lookup_size: int,
        graphs: RoundGraphs,
    ) -> tuple[Nodes, list[Nodes]]:
        """Ask for the walkers' lists and so many hubs. Return the lists and look-ups to fetch."""
        under_way = self.unread(lists)
        self.for_walkers = np.union1d(self.for_walkers, walked)
        if hubs > 0:
            likely = without(
                likely_hubs(lists, hubs + len(self.for_search), repeat_share), self.for_search
            )
            self.for_search = np.concatenate([self.for_search, likely[:hubs]])
        wanted = self.unread(lists)
        if lookup_size and lookups_pay(lists, new := without(wanted, under_way), lookup_size):
            self.looking_up = True
            return under_way, lookup_batches(lists, new, lookup_size, graphs.worth_looking_up)
        return wanted, []

    def after_lookups(self, lists: AdjacencyStore) -> Nodes:
        """Return the lists that were held back for look-ups, unless another list has come since."""
        looked_up, self.looking_up = self.looking_up, False
        has_replies = lists.read_at[self.for_search].any() or lists.read_at[self.for_walkers].any()
        return self.unread(lists) if looked_up and not has_replies else NO_NODES

    def take_answered(self, lists: AdjacencyStore) -> tuple[Nodes, Nodes]:
        """Remove and return the lists that have come: the search's, and the walkers'."""
        searched, walked = self.for_search, self.for_walkers
        self.for_search, self.for_walkers = _unread(lists, searched), _unread(lists, walked)
        return searched[lists.read_at[searched] > 0], walked[lists.read_at[walked] > 0]

    def round_must_wait(self, lists: AdjacencyStore) -> bool:
        """Return whether any list that was wanted when the round ended has yet to come."""
        last = self.last_of_round if len(self.last_of_round) else self.unread(lists)
        self.last_of_round = _unread(lists, last)
        return bool(len(self.last_of_round))

    def carry_over(self, discount: float) -> None:
        """Begin a round in which the earlier ones have lost weight by the factor `discount`."""
        self.late, self.late_weights = self.for_walkers, discount * self._weights(self.for_walkers)

    def take_weights(self, lists: AdjacencyStore, visited: Nodes) -> Floats:
        """Return the weight of each visit, which is 1 unless it waited for a late list."""
        weights, is_unread = self._weights(visited), lists.view.status[self.late] == UNREAD
        self.late, self.late_weights = self.late[is_unread], self.late_weights[is_unread]
        return weights

    def _weights(self, nodes: Nodes) -> Floats:
        late = dict(zip(self.late.tolist(), self.late_weights.tolist(), strict=True))
        return np.array([late.get(node, 1.0) for node in nodes.tolist()])


def _unread(lists: AdjacencyStore, nodes: Nodes) -> Nodes:
    unread: Nodes = nodes[lists.view.status[nodes] == UNREAD]
    return unread
