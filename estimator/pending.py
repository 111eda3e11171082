"""Track the lists that a crawl has asked for and not yet stored, and when each of them is due.

If a crawl waited for the last page of a batch of lists, the service would stand idle. So the crawl
runs in turns. A turn stands for one round trip, in which each of the oldest requests makes one API
call. A list is due, and is stored, in the turn in which it would be complete, while the others keep
the service busy. What a list costs depends on the network alone, so the course of the crawl does
too, whichever reply really comes first.
"""

from typing import Any, NamedTuple, Self

import numpy as np

from estimator.arrays import NO_NODES, Flags, Nodes
from estimator.store.adjacency import UNREAD, AdjacencyStore

ENDLESS = 2**31 - 1
# A turn serves this many requests, or half of all requests if that is more. The number is half
# that of `core`'s walkers.
REQUESTS_PER_TURN = 16
_STORED_NAMES = ("wanted", "patience", "asked_at")


class Pending(NamedTuple):
    """These arrays have one element for each requested list, oldest first."""

    wanted: Nodes = NO_NODES
    calls_allowed: Nodes = NO_NODES  # The list is due if it costs no more calls than this.
    asked_at: Nodes = NO_NODES  # the store's number of records when the list was requested

    @classmethod
    def together(cls, nodes: Nodes, lists: AdjacencyStore) -> Self:
        """Return requests for `nodes` that are all due at once, whatever they cost."""
        return cls(nodes, _each(nodes, ENDLESS), _each(nodes, lists.records))

    @classmethod
    def load(cls, header: dict[str, Any], lists: AdjacencyStore) -> Self:
        if "patience" not in header:  # Checkpoints of format 1 hold only `wanted`.
            return cls.together(np.array(header["wanted"], np.int32), lists)
        return cls(*(np.array(header[name], np.int32) for name in _STORED_NAMES))

    def save(self) -> dict[str, list[int]]:
        return {name: array.tolist() for name, array in zip(_STORED_NAMES, self, strict=True)}

    def only(self, chosen: Flags | slice) -> Self:
        return type(self)(*(array[chosen] for array in self))

    def unread(self, lists: AdjacencyStore) -> Self:
        return self.only(lists.view.status[self.wanted] == UNREAD)

    def next_turn(self, nodes: Nodes, lists: AdjacencyStore) -> Self:
        """Return the next turn's requests: new `nodes` join, and the oldest get one more call."""
        new = without(nodes, self.wanted)
        added = new, _each(new, 0), _each(new, lists.records)
        joined = type(self)(*map(np.concatenate, zip(self, added, strict=True)))
        served = joined.calls_allowed[: max(REQUESTS_PER_TURN, len(joined.wanted) // 2)]
        served += served < ENDLESS
        return joined


def without(nodes: Nodes, others: Nodes) -> Nodes:
    """Return the `nodes` that are not among `others`, in their order."""
    barred = set(others.tolist())  # For so few nodes, this is several times quicker than `np.isin`.
    kept: Nodes = nodes[[node not in barred for node in nodes.tolist()]]
    return kept


def _each(nodes: Nodes, value: int) -> Nodes:
    return np.full(len(nodes), value, np.int32)
