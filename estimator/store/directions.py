"""Read the directions of edges from the lists of a directed crawl.

A direction is FOLLOWS, FOLLOWED_BY or both, as seen from one end of the edge. Two lists may
disagree on it, since they were read at different times. The earlier list decides, so a direction
never changes once it is known.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimator.arrays import Nodes
from estimator.catalogue.triads import REVERSED
from estimator.jit import kernel
from estimator.store.adjacency import AdjacencyArrays, AdjacencyStore, place_of

Directions = NDArray[np.uint8]


class Arcs(NamedTuple):
    """These are the arrays of an `AdjacencyStore` that say who follows whom."""

    lists: AdjacencyArrays
    directions: Directions
    read_at: Nodes

    @classmethod
    def of(cls, lists: AdjacencyStore) -> "Arcs":
        return cls(lists.view, lists.directions, lists.read_at)


@kernel
def listed_direction(arcs: Arcs, owner: int, friend: int) -> int:
    """Return the direction that the owner's list gives for `friend`, or 0 if `friend` is absent."""
    _, offset, degree, entries = arcs.lists
    place = place_of(offset, degree, entries, owner, friend)
    return int(arcs.directions[place]) if place >= 0 else 0


@kernel
def direction(arcs: Arcs, one: int, other: int) -> int:
    """Return an edge's direction as `one` sees it. The end that was read first must list it."""
    if arcs.read_at[one] == 0 or 0 < arcs.read_at[other] < arcs.read_at[one]:
        return int(REVERSED[listed_direction(arcs, other, one)])
    return listed_direction(arcs, one, other)


@kernel
def graph_directions(
    arcs: Arcs, offsets: NDArray[np.integer], neighbours: Nodes, nodes: Nodes | None = None
) -> Directions:
    """Return the `direction` of each of a graph's `neighbours`, writing none of the arguments.

    If the graph numbers its nodes differently from the crawl, `nodes` gives the crawl's numbers.
    """
    found = np.zeros(len(neighbours), np.uint8)
    for owner in range(len(offsets) - 1):
        for place in range(offsets[owner], offsets[owner + 1]):
            if nodes is None:
                found[place] = direction(arcs, owner, neighbours[place])
            else:
                found[place] = direction(arcs, nodes[owner], nodes[neighbours[place]])
    return found
