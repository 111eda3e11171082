"""What each visit of a tour says about the part of the network that the known graph lacks."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from estimator._lists import View, lists_node
from estimator._method import Flags, Floats, Nodes
from estimator.core._known import Cut, KnownGraph
from estimator.core._local_sums import CORE, ZERO, Scratch, add_completions, clear, push
from estimator.core._tables import Tables
from estimator.core._tours import BRIDGE, FIRST_NODE, LAST_EXIT, LENGTH, NOBODY

# The columns of `basic_sums`. Each is a share of the visited node's list.
BASICS = 3
LINKS_TO_CORE, NODES, VALID_ENTRIES = range(BASICS)


@njit(cache=True, nogil=True)
def basic_sums(visits: Nodes, lists: View, absent: Flags, marks: NDArray[np.uint8]) -> Floats:
    _, offset, degree, entries = lists
    sums = np.zeros((len(visits), BASICS))
    for index in range(len(visits)):
        node = visits[index, FIRST_NODE]
        share = 1 / degree[node]
        sums[index, NODES] = share
        for friend in entries[offset[node] : offset[node] + degree[node]]:
            sums[index, LINKS_TO_CORE] += share * (marks[friend] == CORE)
            sums[index, VALID_ENTRIES] += share * (not absent[friend])
    return sums


@njit(cache=True, nogil=True)
def window_sums(
    visits: Nodes,
    bridge_chance: float,
    table: Tables,
    quota: Floats,
    lists: View,
    absent: Flags,
    known: KnownGraph,
    cut: Cut,
    work: Scratch,
    random: NDArray[np.uint64],
) -> Floats:
    """For each visit, the worth of the sets around each window that ends in it, over its chance."""
    size = table.row.shape[0]
    sums = np.zeros((len(visits), table.values.shape[1]))
    for index in range(len(visits)):
        visit = visits[index]
        window = visit[FIRST_NODE : FIRST_NODE + min(visit[LENGTH], size - 1)]
        mask = end = ZERO
        for place in range(len(window)):
            node = window[place]
            for newer in range(place):
                joined = lists_node(lists.offset, lists.degree, lists.entries, window[newer], node)
                mask |= joined << place * (place - 1) // 2 + newer
            friends = _present_friends(lists, absent, node)
            end = push(work.marks, work.counts, work.touched, end, node, friends, place)
            level = place + 1
            weight = 1 / _window_chance(lists.degree, window[:level], mask)
            add_completions(
                sums[index], weight, level, ZERO, mask, end, table, quota, known, work, random
            )
        clear(work, end, window)
        if size == 5 and NOBODY != visit[LAST_EXIT] != window[0]:
            exits = cut.offsets[visit[BRIDGE] + 1] - cut.offsets[visit[BRIDGE]]
            weight = (exits - 1) / bridge_chance
            _add_bridge(sums[index], weight, visit, table, lists, absent, work)
    return sums


@njit(cache=True, nogil=True)
def _present_friends(lists: View, absent: Flags, node: int) -> Nodes:
    friends = np.zeros(lists.degree[node], np.int32)
    count = 0
    for friend in lists.entries[lists.offset[node] : lists.offset[node] + lists.degree[node]]:
        friends[count] = friend
        count += not absent[friend]
    return friends[:count]


@njit(cache=True, nogil=True)
def _window_chance(degree: Nodes, window: Nodes, mask: int) -> float:
    """How often a tour's latest nodes are these, in any order, for each crossing of one edge."""
    length = len(window)
    if length <= 2:
        return float(degree[window[0]] if length == 1 else 2)
    chance = 0.0
    for first in range(length):
        for second in range(length):
            if not _joined(mask, first, second):
                continue
            onward = 1 / max(degree[window[second]] - 1, 1)
            for third in range(length):
                if third == first or not _joined(mask, second, third):
                    continue
                if length == 3:
                    chance += onward
                elif _joined(mask, third, 6 - first - second - third):
                    chance += onward / max(degree[window[third]] - 1, 1)
    return chance


@njit(cache=True, nogil=True)
def _joined(mask: int, one: int, other: int) -> bool:
    high = max(one, other)
    return bool(one != other and mask >> high * (high - 1) // 2 + min(one, other) & 1)


@njit(cache=True, nogil=True)
def _add_bridge(
    total: Floats,
    weight: float,
    visit: Nodes,
    table: Tables,
    lists: View,
    absent: Flags,
    work: Scratch,
) -> None:
    """Add the sets with one unknown edge on each side of the core node between two tours."""
    members = np.array([visit[LAST_EXIT], visit[FIRST_NODE], visit[BRIDGE]])
    end = ZERO
    for place in range(3):
        friends = _present_friends(lists, absent, members[place])
        end = push(work.marks, work.counts, work.touched, end, members[place], friends, place)
    counts = work.counts
    for first in range(2):
        for second in range(2):
            # Bits 0 and 1 are the two sides, and bit 2 is the bridge.
            one, other = counts[4 * first + 1], counts[4 * second + 2]
            pairs = (one + counts[4 * first + 3]) * (other + counts[4 * second + 3])
            pairs -= counts[4 * first + 3] * (first == second)
            for column in range(len(total)):
                total[column] += weight * pairs * table.bridge[first, second, column]
    clear(work, end, members)
