"""Lists the connected graphs of 3 to 7 nodes, and tells them apart by adjacency mask.

An adjacency mask is an integer with one bit for each pair of nodes, set if the pair is joined.

Sizes 3 to 5 carry Przulj's numbers G1 to G29, as in ORCA. Sizes 6 and 7 have no agreed numbers,
so they are S6-001 to S6-112 and S7-001 to S7-853: ordered by edge count, then by the least
adjacency mask over all labellings. Stored results refer to these IDs, so the order is frozen.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from itertools import combinations, permutations

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "SIZES",
    "Graphlet",
    "edge_mask",
    "graphlets",
    "mask_edges",
    "mask_types",
    "pair_bit",
    "shape_copies",
]

SIZES = (3, 4, 5, 6, 7)

Edges = tuple[tuple[int, int], ...]


@dataclass(frozen=True, slots=True)
class Graphlet:
    """A connected graph on the nodes 0 to size - 1."""

    id: str
    name: str
    size: int
    edges: Edges


# These are G1 to G29 in order. "01 12" stands for the edges 0-1 and 1-2.
_NAMED = {
    3: (
        ("wedge", "01 12"),
        ("triangle", "01 12 02"),
    ),
    4: (
        ("4-path", "01 12 23"),
        ("3-star", "01 02 03"),
        ("4-cycle", "01 12 23 03"),
        ("tailed triangle", "01 12 02 23"),
        ("diamond", "01 12 23 03 02"),
        ("4-clique", "01 02 03 12 13 23"),
    ),
    5: (
        ("5-path", "01 12 23 34"),
        ("fork", "01 12 23 24"),
        ("4-star", "01 02 03 04"),
        ("bull", "01 12 23 34 13"),
        ("long-tailed triangle", "01 12 02 23 34"),
        ("cricket", "01 12 02 03 04"),
        ("5-cycle", "01 12 23 34 04"),
        ("banner", "01 12 23 03 34"),
        ("dart", "01 12 23 03 02 04"),
        ("bowtie", "01 12 02 03 34 04"),
        ("kite", "01 12 23 03 02 34"),
        ("2,3-biclique", "02 03 04 12 13 14"),
        ("house", "01 12 23 34 04 14"),
        ("book", "01 02 03 04 12 13 14"),
        ("tailed 4-clique", "01 02 03 12 13 23 34"),
        ("gem", "01 02 03 04 12 23 34"),
        ("wheel less a spoke", "12 23 34 14 01 02 03"),
        ("capped 4-clique", "01 02 03 12 13 23 24 34"),
        ("wheel", "12 23 34 14 01 02 03 04"),
        ("5-clique less an edge", "01 02 03 04 12 13 14 23 24"),
        ("5-clique", "01 02 03 04 12 13 14 23 24 34"),
    ),
}


def pair_bit(i: int, j: int) -> int:
    """Return the bit of the pair i < j in an adjacency mask.

    A new last node only adds higher bits, so `pair_bit(0, n)` is the number of pairs of n nodes.
    """
    return j * (j - 1) // 2 + i


def edge_mask(edges: Iterable[tuple[int, int]]) -> int:
    """Return the adjacency mask of some edges, each given once and in either direction."""
    return sum(1 << pair_bit(min(edge), max(edge)) for edge in edges)


def mask_edges(mask: int, size: int) -> Edges:
    """Return the edges that an adjacency mask stands for."""
    return tuple(pair for pair in combinations(range(size), 2) if mask >> pair_bit(*pair) & 1)


@cache
def graphlets(size: int) -> tuple[Graphlet, ...]:
    """Return every graphlet of one size, in the order that all arrays by graphlet follow."""
    if size not in SIZES:
        raise ValueError(f"graphlets have {SIZES[0]} to {SIZES[-1]} nodes, not {size}")
    return _named(size) if size in _NAMED else _enumerated(size)


@cache
def mask_types(size: int) -> NDArray[np.int16]:
    """Map each adjacency mask to its index in `graphlets(size)`, or to -1 if not connected."""
    catalogue = graphlets(size)
    types = np.full(1 << pair_bit(0, size), -1, np.int16)
    for index, graphlet in enumerate(catalogue):
        types[_relabellings(edge_mask(graphlet.edges), size)] = index
    return types


@cache
def shape_copies(size: int) -> NDArray[np.int64]:
    """Count the copies, induced or not, of each graphlet in each other graphlet of its size.

    Entry [shape, graphlet] is the number of copies of `shape` in `graphlet`.
    """
    types, catalogue = mask_types(size), graphlets(size)
    masks = np.arange(len(types))
    copies = np.zeros((len(catalogue), len(catalogue)), np.int64)
    for index, graphlet in enumerate(catalogue):
        inside = masks & ~edge_mask(graphlet.edges) == 0
        np.add.at(copies[:, index], types[inside & (types >= 0)], 1)
    return copies


def _named(size: int) -> tuple[Graphlet, ...]:
    first = 1 + sum(len(named) for smaller, named in _NAMED.items() if smaller < size)
    return tuple(
        Graphlet(f"G{number}", name, size, tuple((int(e[0]), int(e[1])) for e in edges.split()))
        for number, (name, edges) in enumerate(_NAMED[size], first)
    )


def _enumerated(size: int) -> tuple[Graphlet, ...]:
    # Every connected graph is a smaller connected graph with one more node.
    seen = np.zeros(1 << pair_bit(0, size), bool)
    least_masks = []
    for smaller in graphlets(size - 1):
        base = edge_mask(smaller.edges)
        for links in range(1, 1 << (size - 1)):
            mask = base | links << pair_bit(0, size - 1)
            if not seen[mask]:
                masks = _relabellings(mask, size)
                seen[masks] = True
                least_masks.append(int(masks.min()))
    least_masks.sort(key=lambda mask: (mask.bit_count(), mask))
    shapes = [mask_edges(mask, size) for mask in least_masks]
    return tuple(
        Graphlet(f"S{size}-{number:03}", _describe(edges, size), size, edges)
        for number, edges in enumerate(shapes, 1)
    )


def _describe(edges: Edges, size: int) -> str:
    degrees = sorted(np.bincount(np.ravel(edges)).tolist(), reverse=True)
    if degrees[-1] == size - 1:
        return f"{size}-clique"
    if degrees[1] == 1:
        return f"{size - 1}-star"
    if degrees[0] == 2:
        return f"{size}-cycle" if degrees[-1] == 2 else f"{size}-path"
    return "degrees " + ",".join(map(str, degrees))


def _relabellings(mask: int, size: int) -> NDArray[np.int64]:
    """Return the adjacency mask of a graph under every permutation of its nodes."""
    bits = [pair_bit(*edge) for edge in mask_edges(mask, size)]
    masks: NDArray[np.int64] = _moved_bits(size)[bits].sum(axis=0)
    return masks


@cache
def _moved_bits(size: int) -> NDArray[np.int64]:
    """Return the value of each mask bit once the nodes are permuted, as [bit, permutation]."""
    orders = np.array(list(permutations(range(size))))
    moved = np.empty((pair_bit(0, size), len(orders)), np.int64)
    for i, j in combinations(range(size), 2):
        low, high = np.sort(orders[:, [i, j]]).T
        moved[pair_bit(i, j)] = 1 << (high * (high - 1) // 2 + low)
    return moved
