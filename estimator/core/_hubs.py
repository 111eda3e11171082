"""The search for hubs: which lists to read, and whether that still beats touring."""

from dataclasses import dataclass

import numpy as np

from estimator._lists import UNREAD, Lists
from estimator._method import Nodes

# The tours' variance falls by about this many times the share of their wedges that hubs remove.
PAYOFF = 2.0


@dataclass
class Haul:
    """The recent mean length and price of the lists that one way of choosing brings in."""

    memory: int
    lists: float = 0.0
    entries: float = 0.0
    calls: float = 0.0

    def add(self, lists: Lists, nodes: Nodes) -> None:
        kept = max(1 - len(nodes) / self.memory, 0)
        self.lists = kept * self.lists + len(nodes)
        self.entries = kept * self.entries + int(lists.view.degree[nodes].sum())
        self.calls = kept * self.calls + int(lists.cost[nodes].sum())

    @property
    def degree(self) -> float:
        return max(self.entries / self.lists, 1) if self.lists else 1

    @property
    def cost(self) -> float:
        return max(self.calls / self.lists, 1) if self.lists else 1


def most_listed(lists: Lists, count: int) -> Nodes:
    """The unread nodes that the most read lists name, the earliest first among equals."""
    unread = np.flatnonzero(lists.view.status[: lists.named] == UNREAD)
    keys = unread - lists.listers[unread].astype(np.int64) * lists.named
    if len(keys) > count:
        keys = np.partition(keys, count)[:count]
    nodes: Nodes = (np.sort(keys) % lists.named).astype(np.int32)
    return nodes


def search_pays(hubs: Haul, tours: Haul, outside_volume: float, calls_left: float) -> bool:
    """Whether a call spent on a hub cuts the variance by more than one more call of touring."""
    if not hubs.lists:
        return True
    wedges_removed = hubs.degree**2 / hubs.cost - tours.degree**2 / tours.cost
    return PAYOFF * wedges_removed * calls_left > outside_volume * tours.degree
