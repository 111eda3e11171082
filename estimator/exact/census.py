"""Counts the triads of a directed graph.

Each pair of a node's entries is a wedge, so the numbers of entries by direction give the wedges by
kind. Only triangles are enumerated. Each holds three wedges, which are taken off the open triads.
"""

from itertools import combinations_with_replacement, product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from estimator.catalogue.triads import DIRECTIONS, REVERSED, TRIAD_TYPES, TRIADS, directed_lists
from estimator.exact.arithmetic import Integers, pairs, sum_of_products
from estimator.exact.ranked import Counts, Indices, Progress, node_batches, quiet
from estimator.jit import kernel

__all__ = ["count_triads", "count_triads_of_arcs"]

_JOINED = range(1, DIRECTIONS)


def count_triads_of_arcs(arcs: ArrayLike, on_progress: Progress | None = None) -> list[int]:
    """Count the connected triads, given pairs of node numbers (u, v) in which u follows v."""
    return count_triads(*directed_lists(arcs), on_progress)


def count_triads(
    offsets: Integers,
    neighbours: Integers,
    directions: Integers,
    on_progress: Progress | None = None,
) -> list[int]:
    """Count the connected triads, in the order of `TRIADS`.

    Parameters
    ----------
    offsets, neighbours
        A simple undirected graph, as for `count_graphlets`, that joins two nodes if either follows
        the other.
    directions
        For each entry of `neighbours`: FOLLOWS if the owner follows it, FOLLOWED_BY, or both.
    on_progress
        Called now and then with a rough fraction done, last with 1.

    Raises
    ------
    ValueError
        If an entry has no direction, or a node's entries do not add up to those that name it.
    """
    degrees = np.diff(offsets).astype(np.int64)
    owners = np.repeat(np.arange(len(degrees)), degrees)
    entries = _entries_by_direction(len(degrees), owners, neighbours, directions)
    counts = [0] * len(TRIADS)
    for first, second in combinations_with_replacement(_JOINED, 2):
        factors = [pairs(entries[first])] if first == second else entries[[first, second]]
        counts[TRIAD_TYPES[first, second, 0]] = sum_of_products(*factors)

    # Each edge is kept at its end of lower degree, so no list is longer than sqrt(2m).
    rank = np.argsort(np.argsort(degrees, kind="stable"))
    upward = np.flatnonzero(rank[neighbours] > rank[owners])
    starts = np.searchsorted(upward, offsets).astype(np.uint32)
    higher = neighbours[upward].astype(np.uint32), directions[upward].astype(np.uint8)
    from_lowest = np.zeros(len(degrees), np.uint8)
    triangles = np.zeros((DIRECTIONS,) * 3, np.int64)
    progress = on_progress or quiet
    for first, last in node_batches(starts, progress):
        _triangles_from(first, last, starts, *higher, from_lowest, triangles)
    if not len(upward):
        progress(1.0)

    for ab, ac, bc in product(_JOINED, repeat=3):
        found = int(triangles[ab, ac, bc])
        counts[TRIAD_TYPES[ab, ac, bc]] += found
        for opened in (0, ac, bc), (ab, 0, bc), (ab, ac, 0):
            counts[TRIAD_TYPES[opened]] -= found
    return counts


def _entries_by_direction(
    nodes: int, owners: Counts, neighbours: Integers, directions: Integers
) -> Counts:
    """Count each node's edges of each direction, as an array [direction, node].

    This also checks the lists, because the kernel does not check its subscripts.
    """
    if len(directions) != len(neighbours) or ((directions < 1) | (directions >= DIRECTIONS)).any():
        raise ValueError("every entry needs a direction: FOLLOWS, FOLLOWED_BY or both")

    def tally(ends: Integers, seen_as: NDArray[Any]) -> Counts:
        return np.bincount(ends.astype(np.int64) * DIRECTIONS + seen_as, None, nodes * DIRECTIONS)

    entries = tally(owners, directions)
    if not np.array_equal(entries, tally(neighbours, REVERSED[directions])):
        raise ValueError("every edge must be listed from both of its ends, in opposite directions")
    return entries.reshape(nodes, DIRECTIONS).T


@kernel
def _triangles_from(
    first: int,
    last: int,
    starts: Indices,
    higher: Indices,
    directions: NDArray[np.uint8],
    from_lowest: NDArray[np.uint8],
    triangles: Counts,
) -> None:
    """Count the triangles a < b < c, by rank, whose node a is in `range(first, last)`.

    Reads a's `higher` neighbours and their `directions` at `starts[a]:starts[a + 1]`. Adds to
    `triangles`, which is indexed as TRIAD_TYPES is. Works in `from_lowest`, which holds each node's
    direction in a's list, and is zero between calls.
    """
    for a in range(first, last):
        for slot in range(starts[a], starts[a + 1]):
            from_lowest[higher[slot]] = directions[slot]
        for slot in range(starts[a], starts[a + 1]):
            b = higher[slot]
            for far in range(starts[b], starts[b + 1]):
                closing = from_lowest[higher[far]]
                if closing != 0:
                    triangles[directions[slot], closing, directions[far]] += 1
        for slot in range(starts[a], starts[a + 1]):
            from_lowest[higher[slot]] = 0
