"""Works out what each set of nodes adds to the counts when a tour's window finds it.

docs/core.md defines windows and terms. A set's members are numbered in the order in which it is
grown: first the `level` nodes of the window, and then the rest. `labels` has a bit for each member
that is in the core, and `mask` has one for each edge that the core's and the window's lists show.
Level 0 has no window, and counts the known graph around one node. Every array below has a row for
each mask.
"""

from collections.abc import Iterable
from functools import cache
from itertools import combinations, pairwise, permutations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimator.arrays import Flags, Floats
from estimator.catalogue.graphlets import edge_mask, graphlets, mask_types, pair_bit

Members = tuple[int, ...]


class Tables(NamedTuple):
    """The tables for one size. A set adds `values[row[level, labels, mask]]` to the graphlets.

    Row 0 is all zeros. A term goes to the shortest windows that show it. But the terms of a set
    that lies wholly outside the core go to its longest windows, where most of them cancel before
    anything is sampled.
    """

    row: NDArray[np.int32]
    values: Floats
    promising: Flags  # [level, members, labels, mask]: some completion is worth something
    bridge: Floats  # [first tip, second tip]: by whether each is a friend of the bridge


@cache
def tables(size: int) -> Tables:
    masks = _masks(size)
    row = np.zeros((size, 1 << size, len(masks)), np.int32)
    promising = np.zeros((size, size, 1 << size, len(masks)), np.bool_)
    values = [np.zeros((1, len(graphlets(size))))]
    for level in range(size):
        for labels in range(0, 1 << size, 1 << level):
            worth = _window_worth(size, level, labels) if level else _root_worth(size, labels)
            worth = worth * _growth_share(size, level, labels)[:, None]
            unseen = _pairs(node for node in _outside(size, labels) if node >= level)
            found = np.flatnonzero((np.abs(worth) > 1e-9).any(axis=1) & (masks & unseen == 0))
            row[level, labels, found] = sum(map(len, values)) + np.arange(len(found))
            values.append(worth[found])
            for members in range(1, size):
                prefixes = found % (1 << pair_bit(0, members))
                promising[level, members, labels % (1 << members), prefixes] = True
    return Tables(row, np.concatenate(values), promising, _bridge_worth(size))


def _root_worth(size: int, labels: int) -> Floats:
    """Return what a set of the known graph adds, shared equally among its core members."""
    return _one_hot(size) / (labels.bit_count() if labels & 1 else 1)


def _window_worth(size: int, level: int, labels: int) -> Floats:
    """Return the share of a set's terms that goes to the window of its first `level` members."""
    outside = _outside(size, labels)
    unknown = _pairs(outside)
    terms = _terms(size, labels)
    windows = _covering_windows(size, outside, level)
    share = _covers(size, outside, tuple(range(level))) / np.maximum(windows, 1)
    shortest = terms * share[:, None]
    for shorter in range(1, level):
        shortest[_covering_windows(size, outside, shorter) > 0] = 0
    worth = _subset_sums(shortest, unknown, 1)
    if not labels:
        movable = _covering_windows(size, outside, size - 1)[:, None] > 0
        worth -= _subset_sums(shortest * movable, unknown, 1)
        if level == size - 1:
            worth += _subset_sums(terms * movable, unknown, 1) * share[:, None]
    return worth


def _terms(size: int, labels: int) -> Floats:
    """Return what each mask adds to the counts beyond all masks with fewer of its unknown edges."""
    unknown = _pairs(_outside(size, labels))
    terms = _subset_sums(_one_hot(size), unknown, -1)
    terms[_masks(size) & unknown == 0] = 0
    return terms


def _bridge_worth(size: int) -> Floats:
    """Return the terms of the unknown edges 0-3 and 1-4, which meet only at the core node 2."""
    worth = np.zeros((2, 2, len(graphlets(size))))
    if size == 5:
        terms = _terms(size, 1 << 2)
        for first, second in np.ndindex(2, 2):
            edges = [(0, 2), (1, 2), (0, 3), (1, 4)] + [(2, 3)] * first + [(2, 4)] * second
            crossings = 2 * (1 + first) * (1 + second)
            worth[first, second] = terms[edge_mask(edges)] / crossings
    return worth


def _growth_share(size: int, level: int, labels: int) -> Floats:
    """Return the chance that members come in this order, if the best-attached always comes next.

    Such members are the fewest, so they can all be tried. The commonest kind is left for last,
    where all are counted at once.
    """
    masks = _masks(size)
    anchors = max(level, 1)
    share = np.ones(len(masks))
    for grown in range(anchors, size - 1):
        ranks = []
        for member in range(grown, size):
            links = masks >> pair_bit(0, member) & (1 << grown) - 1
            anchored = links & (1 << anchors) - 1 != 0
            ranks.append(4 * np.bitwise_count(links) + 2 * anchored + (labels >> member & 1))
        best = np.array(ranks) == np.max(ranks, axis=0)
        share *= best[0] / best.sum(axis=0)
    return share


@cache
def _covering_windows(size: int, outside: Members, level: int) -> NDArray[np.int64]:
    """Count, for each mask, the windows of `level` nodes that show all of its unknown edges."""
    count = np.zeros(len(_masks(size)), np.int64)
    for window in combinations(outside, level):
        count += _covers(size, outside, window)
    return count


def _covers(size: int, outside: Members, window: Members) -> Flags:
    """Return whether a tour can pass through `window`, and its lists show every unknown edge."""
    masks = _masks(size)
    walkable = np.zeros(len(masks), np.bool_)
    for order in permutations(window):
        path = edge_mask(pairwise(order))
        walkable |= masks & path == path
    covers: Flags = walkable & (masks & _pairs(set(outside) - set(window)) == 0)
    return covers


def _subset_sums(values: Floats, bits: int, sign: int) -> Floats:
    """Sum `values` over all ways to clear some of a mask's `bits`. A sign of -1 undoes that."""
    sums = values.copy()
    for bit in range(bits.bit_length()):
        if bits >> bit & 1:
            halves = sums.reshape(-1, 2, 1 << bit, sums.shape[1])
            halves[:, 1] += sign * halves[:, 0]
    return sums


def _one_hot(size: int) -> Floats:
    return np.array(mask_types(size)[:, None] == np.arange(len(graphlets(size))), np.float64)


def _masks(size: int) -> NDArray[np.int64]:
    return np.arange(1 << pair_bit(0, size))


def _outside(size: int, labels: int) -> Members:
    return tuple(node for node in range(size) if not labels >> node & 1)


def _pairs(nodes: Iterable[int]) -> int:
    return edge_mask(combinations(nodes, 2))
