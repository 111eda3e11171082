"""The 13 connected triads of a directed graph, in networkx's order.

The digits of a triad's ID count its mutual, one-way and empty pairs (Holland and Leinhardt). The
letter tells apart triads with equal counts: Down, Up, Cyclic or Transitive.
"""

from dataclasses import dataclass
from itertools import permutations
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from estimator.catalogue.graphlets import Graphlet, graphlets
from estimator.listing import FOLLOWED_BY, FOLLOWS

__all__ = [
    "CLOSED",
    "DIRECTIONS",
    "MUTUAL",
    "REVERSED",
    "TRIADS",
    "TRIAD_TYPES",
    "Triad",
    "directed_lists",
    "shapes",
]

MUTUAL = FOLLOWS | FOLLOWED_BY
DIRECTIONS = MUTUAL + 1  # the number of directions, counting 0 for a pair that is not joined
REVERSED = np.array(
    [0, FOLLOWED_BY, FOLLOWS, MUTUAL], np.uint8
)  # each direction, from the other end


@dataclass(frozen=True, slots=True)
class Triad:
    """A connected directed graph on the nodes 0 to 2. In an arc (u, v), u follows v."""

    id: str
    name: str
    arcs: tuple[tuple[int, int], ...]
    size: ClassVar[int] = 3

    @property
    def edges(self) -> tuple[tuple[int, int], ...]:
        """The pairs that are joined, either way."""
        return tuple(sorted({(min(arc), max(arc)) for arc in self.arcs}))


TRIADS = tuple(
    Triad(code, name, tuple((int(arc[0]), int(arc[1])) for arc in arcs.split()))
    for code, name, arcs in (
        ("021D", "out-star", "10 12"),
        ("021U", "in-star", "01 21"),
        ("021C", "chain", "01 12"),
        ("111D", "mutual pair, one followed", "02 20 12"),
        ("111U", "mutual pair, one following", "02 20 21"),
        ("030T", "transitive triangle", "01 21 02"),
        ("030C", "cycle", "10 21 02"),
        ("201", "mutual wedge", "01 10 02 20"),
        ("120D", "mutual pair, both followed", "02 20 10 12"),
        ("120U", "mutual pair, both following", "02 20 01 21"),
        ("120C", "mutual pair with a chain", "02 20 01 12"),
        ("210", "mutual wedge, closed one way", "02 20 12 21 01"),
        ("300", "mutual triangle", "01 10 02 20 12 21"),
    )
)
CLOSED = np.array([len(triad.edges) == 3 for triad in TRIADS])


def shapes(size: int, directed: bool) -> tuple[Graphlet | Triad, ...]:
    """Return the graphlets or triads that a report estimates at one size, in the report's order."""
    return TRIADS if directed else graphlets(size)


def _triad_types() -> NDArray[np.int8]:
    types = np.full((DIRECTIONS,) * 3, -1, np.int8)
    for index, triad in enumerate(TRIADS):
        for a, b, c in permutations(range(3)):
            directions = (
                FOLLOWS * ((u, v) in triad.arcs) | FOLLOWED_BY * ((v, u) in triad.arcs)
                for u, v in ((a, b), (a, c), (b, c))
            )
            types[tuple(directions)] = index
    return types


TRIAD_TYPES = _triad_types()
"""Maps three directions to an index in TRIADS, or to -1 if the nodes a, b, c are not connected.

The subscripts are the directions of b in a's list, of c in a's list, and of c in b's list.
"""


def directed_lists(
    arcs: ArrayLike, nodes: int = 0
) -> tuple[NDArray[np.int64], NDArray[np.int32], NDArray[np.uint8]]:
    """Turn arcs into offsets, sorted neighbours in either direction, and each entry's direction.

    `arcs` are pairs of node numbers; loops and repeats are dropped. There are at least `nodes`
    lists. The first two arrays are those of `Graph.from_edges`.
    """
    pairs = np.asarray(arcs, np.int64).reshape(-1, 2)
    if pairs.min(initial=0) < 0 or pairs.max(initial=0) >= 2**30:
        raise ValueError(f"nodes must be numbered from 0 to {2**30 - 1}")
    nodes = max(nodes, int(pairs.max(initial=-1)) + 1)
    tails, heads = pairs[pairs[:, 0] != pairs[:, 1]].T
    forward = (tails * nodes + heads) * DIRECTIONS + FOLLOWS
    backward = (heads * nodes + tails) * DIRECTIONS + FOLLOWED_BY
    keys, bits = np.divmod(np.sort(np.concatenate([forward, backward])), DIRECTIONS)
    firsts = np.flatnonzero(np.diff(keys, prepend=-1))
    keys, directions = keys[firsts], np.bitwise_or.reduceat(bits.astype(np.uint8), firsts)
    offsets = np.searchsorted(keys, np.arange(nodes + 1) * nodes).astype(np.int64)
    return offsets, (keys % max(nodes, 1)).astype(np.int32), directions
