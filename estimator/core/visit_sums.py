"""Works out what each visit of a tour says about the graphlets that the known graph lacks.

A window is a run of a tour's latest nodes. The sets of nodes around it are counted, and divided by
how often such a window occurs. Where some accounts are hidden, a random guess marks nodes as
absent. Lists count without those nodes both for the sets and for the window's rate, so an error in
the guess mostly cancels from a concentration.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimator.arrays import Floats, Nodes
from estimator.core.hidden_model import is_dropped
from estimator.core.known import Cut, KnownGraph, exits_of
from estimator.core.local_sums import ABSENT, CORE, Scratch, add_completions, clear, push
from estimator.core.tables import Tables
from estimator.core.tours import BRIDGE, FIRST_NODE, LAST_EXIT, LENGTH, NOBODY
from estimator.jit import kernel, subroutine
from estimator.store.adjacency import UNREAD, AdjacencyArrays, lists_node


class EdgeGuess(NamedTuple):
    """Decides which entries of a list are taken to be one-sided, and so are no edges."""

    seed: np.uint64
    one_sided: float  # the share to drop, of those whose own lists are unread
    any_one_sided: bool  # whether any list so far has failed to name a friend back


@kernel
def basic_sums(
    visits: Nodes, lists: AdjacencyArrays, guess: EdgeGuess, marks: NDArray[np.uint8]
) -> Floats:
    """Return each visited node's links to the core and its degree, as [visit, 2]."""
    sums = np.zeros((len(visits), 2))
    for index in range(len(visits)):
        for friend in guessed_friends(lists, guess, visits[index, FIRST_NODE]):
            sums[index, 0] += marks[friend] == CORE
            sums[index, 1] += marks[friend] != ABSENT
    return sums


def window_sums(
    visits: Nodes,
    bridge_chance: float,
    jump_weight: float,
    table: Tables,
    quota: Floats,
    lists: AdjacencyArrays,
    guess: EdgeGuess,
    known: KnownGraph,
    cut: Cut,
    work: Scratch,
    random: NDArray[np.uint64],
) -> Floats:
    """Sum the terms of the sets around each window that ends in a visit, each over its rate.

    The result is [visit, members outside the core, graphlet]. Writes `random`, and leaves `work` as
    it was.
    """
    size = table.row.shape[0]
    sums = np.zeros((len(visits), size + 1, table.values.shape[1]))
    _add_windows(sums, visits, jump_weight, table, quota, lists, guess, known, work, random)
    if size == 5:  # Bridges have their own kernel, so that smaller sizes need not compile it.
        _add_bridges(sums, visits, bridge_chance, table, lists, guess, cut, work)
    return sums


@kernel
def _add_windows(
    sums: Floats,
    visits: Nodes,
    jump_weight: float,
    table: Tables,
    quota: Floats,
    lists: AdjacencyArrays,
    guess: EdgeGuess,
    known: KnownGraph,
    work: Scratch,
    random: NDArray[np.uint64],
) -> None:
    """Add to `sums` the sets around the windows of each visit."""
    size = table.row.shape[0]
    for index in range(len(visits)):
        visit = visits[index]
        window = visit[FIRST_NODE : FIRST_NODE + min(visit[LENGTH], size - 1)]
        mask = end = 0
        degrees = np.zeros(len(window), np.int32)
        for place in range(len(window)):
            node = window[place]
            for newer in range(place):
                joined = _is_edge(lists, window[newer], node)
                mask |= joined << place * (place - 1) // 2 + newer
            friends = guessed_friends(lists, guess, node)
            for friend in friends:
                degrees[place] += work.marks[friend] < ABSENT
            end = push(work.marks, work.counts, work.touched, end, node, friends, place)
            level = place + 1
            weight = 1 / _window_chance(degrees[:level], mask, jump_weight)
            add_completions(
                sums[index], weight, level, 0, mask, end, table, quota, known, work, random
            )
        clear(work, end, window)


@kernel
def _add_bridges(
    sums: Floats,
    visits: Nodes,
    bridge_chance: float,
    table: Tables,
    lists: AdjacencyArrays,
    guess: EdgeGuess,
    cut: Cut,
    work: Scratch,
) -> None:
    """Add to `sums` the sets of five nodes that span the end of one tour and the next's start."""
    for index in range(len(visits)):
        visit = visits[index]
        if NOBODY != visit[LAST_EXIT] != visit[FIRST_NODE]:
            weight = (len(exits_of(cut, lists, visit[BRIDGE])) - 1) / bridge_chance
            _add_bridge(sums[index, 4], weight, visit, table, lists, guess, work)


@subroutine
def guessed_friends(lists: AdjacencyArrays, guess: EdgeGuess, node: int) -> Nodes:
    """Return a read node's list, without the entries that are known or guessed to be one-sided."""
    listed = lists.entries[lists.offset[node] : lists.offset[node] + lists.degree[node]]
    if not guess.any_one_sided:
        return listed
    friends = np.zeros(len(listed), np.int32)
    count = 0
    for friend in listed:
        friends[count] = friend
        if lists.status[friend] == UNREAD:
            count += not is_dropped(guess.seed, node, friend, guess.one_sided)
        else:
            count += _is_edge(lists, node, friend)
    return friends[:count]


@subroutine
def _is_edge(lists: AdjacencyArrays, one: int, other: int) -> bool:
    """Return whether two read nodes list each other."""
    _, offset, degree, entries = lists
    return lists_node(offset, degree, entries, one, other) and lists_node(
        offset, degree, entries, other, one
    )


@subroutine
def _window_chance(degrees: Nodes, mask: int, jump_weight: float) -> float:
    """Return how often tours pass a window's nodes, in any order, for each crossing of one edge."""
    length = len(degrees)
    if length <= 2:
        return float(degrees[0] + jump_weight if length == 1 else 2)
    chance = 0.0
    for first in range(length):
        for second in range(length):
            if not _joined(mask, first, second):
                continue
            inner = float(max(degrees[second], 2))
            for third in range(length):
                if third == first or not _joined(mask, second, third):
                    continue
                if length == 3:
                    chance += (1 - _jump_chance(inner, jump_weight)) / (inner - 1)
                elif _joined(mask, third, 6 - first - second - third):
                    # A tiny difference between the two stands for the limit of equal degrees.
                    other = max(degrees[third], 2) + 1e-5
                    jump = other * _jump_chance(inner, jump_weight) - inner * _jump_chance(
                        other, jump_weight
                    )
                    chance += (1 - jump / (other - inner)) / (inner - 1) / round(other - 1)
    return chance


@subroutine
def _jump_chance(degree: float, jump_weight: float) -> float:
    """Return the chance that a walker which has come to a node by an edge jumps from there.

    Its wait is exponential, and the time that it has left is uniform. For two waits at nodes of the
    degrees a and b, with the chances A and B, the chance is (b A - a B) / (b - a).
    """
    if not jump_weight:
        return 0.0
    return -math.expm1(-degree / jump_weight) * jump_weight / degree


@subroutine
def _joined(mask: int, one: int, other: int) -> bool:
    """Return whether an adjacency mask has an edge between two members."""
    high = max(one, other)
    return bool(one != other and mask >> high * (high - 1) // 2 + min(one, other) & 1)


@subroutine
def _add_bridge(
    total: Floats,
    weight: float,
    visit: Nodes,
    table: Tables,
    lists: AdjacencyArrays,
    guess: EdgeGuess,
    work: Scratch,
) -> None:
    """Add the sets with one unknown edge on each side of the core node between two tours.

    Writes `total`, by graphlet, and leaves `work` as it was.
    """
    members = np.array([visit[LAST_EXIT], visit[FIRST_NODE], visit[BRIDGE]])
    end = 0
    for place in range(3):
        friends = guessed_friends(lists, guess, members[place])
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
