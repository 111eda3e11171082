"""Bit arithmetic on graphs of up to 7 nodes, and list look-ups, for the walks' kernels.

A node's *position* is its index among those few nodes, and a set of them is a bit mask of
positions. Their *links* are their adjacency matrix in one integer, with one byte for each row. The
*pattern* of any node is the set of positions whose lists name it.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from estimator.arrays import Nodes
from estimator.lean_jit import inlined, kernel
from estimator.store.adjacency import AdjacencyArrays

Marks = NDArray[np.uint8]
Integers = NDArray[np.int64]
Types = NDArray[np.int16]  # by adjacency mask: the graphlet's index

MAX_SIZE = 7
PATTERNS = 1 << MAX_SIZE
_FIRST_COLUMN = 0x0001010101010101
_WHOLE_MATRIX = 0x007F7F7F7F7F7F7F


def links_of(edges: Iterable[tuple[int, int]]) -> int:
    return sum(1 << (8 * i + j) | 1 << (8 * j + i) for i, j in edges)


@inlined
def swapped(links: int, i: int, j: int) -> int:
    """Return `links` with positions i and j exchanged."""
    rows = (links >> 8 * i ^ links >> 8 * j) & 0xFF
    links ^= rows << 8 * i | rows << 8 * j
    columns = (links >> i ^ links >> j) & _FIRST_COLUMN
    return links ^ (columns << i | columns << j)


@inlined
def with_first(links: int, pattern: int) -> int:
    """Return `links` with a new node at position 0, joined to the old positions in `pattern`."""
    pattern &= 0x3F
    column = pattern * 0x0000000810204081 & _FIRST_COLUMN  # bit i moves to byte i
    return (links << 9 | pattern << 1 | column << 8) & _WHOLE_MATRIX


@inlined
def adjacency_mask(links: int, size: int) -> int:
    """Return the adjacency mask of the first `size` positions, as the catalogue defines it."""
    mask = 0
    for j in range(1, size):
        mask |= (links >> 8 * j & (1 << j) - 1) << (j * (j - 1) >> 1)
    return mask


@inlined
def bit_count(bits: int) -> int:
    """Count the positions in a set."""
    count = 0
    while bits:
        bits &= bits - 1
        count += 1
    return count


@kernel
def reaches_all(links: int, members: int, sources: int) -> bool:
    """Say whether every one of `members` has a path to `sources` that stays within `members`."""
    reached, before = members & sources, 0
    while reached != before:
        before = reached
        for position in range(MAX_SIZE):
            if reached >> position & 1:
                reached |= links >> 8 * position & members
    return reached == members


@kernel
def is_connected(links: int, members: int) -> bool:
    """Say whether a set of positions induces a connected subgraph."""
    return reaches_all(links, members, members & -members)


@kernel
def replaceable(links: int, state: int, pattern: int) -> int:
    """Return the members that a node with `pattern` can replace, leaving `state` connected."""
    found = 0
    for position in range(MAX_SIZE):
        bit = 1 << position
        if state & bit and reaches_all(links, state ^ bit, pattern):
            found |= bit
    return found


@kernel
def mark_lists(
    view: AdjacencyArrays, nodes: Nodes, count: int, marks: Marks, histogram: Integers
) -> None:
    """Write into `marks` the pattern of each node that `nodes[:count]` list, members included.

    `marks` is indexed by node, and must start at zero. `histogram` is overwritten with the number
    of nodes that have each pattern.
    """
    for pattern in range(1 << count):
        histogram[pattern] = 0
    for position in range(count):
        start = view.offset[nodes[position]]
        alone = 0  # Most nodes are in one list only, so count those in a register.
        for entry in range(start, start + view.degree[nodes[position]]):
            friend = view.entries[entry]
            before = marks[friend]
            marks[friend] = before | 1 << position
            if before:
                histogram[before] -= 1
                histogram[before | 1 << position] += 1
            else:
                alone += 1
        histogram[1 << position] += alone


@kernel
def clear_marks(view: AdjacencyArrays, nodes: Nodes, count: int, marks: Marks) -> None:
    """Zero the `marks` that `mark_lists` wrote."""
    for position in range(count):
        start = view.offset[nodes[position]]
        for entry in range(start, start + view.degree[nodes[position]]):
            marks[view.entries[entry]] = 0


@inlined
def names(view: AdjacencyArrays, owner: int, node: int) -> bool:
    """Say whether the list of `owner`, which must not be empty, holds `node`.

    This is a binary search without branches.
    """
    low, length = view.offset[owner], np.int64(view.degree[owner])
    while length > 1:
        half = length >> 1
        low += half * (view.entries[np.uint64(low + half)] <= node)
        length -= half
    return bool(view.entries[low] == node)


@inlined
def joined(view: AdjacencyArrays, first: int, second: int, reciprocal: bool) -> bool:
    """Say whether two read nodes list each other.

    If `reciprocal`, all lists read so far agree with each other, so only the shorter is searched.
    """
    if view.degree[first] > view.degree[second]:
        first, second = second, first
    if view.degree[first] == 0 or not names(view, first, second):
        return False
    return reciprocal or names(view, second, first)
