"""Sums a table of `tables` over all the sets of nodes that contain a few given members.

A set is grown by pushing one member after another. Each node has a mark, with one bit for each
member that lists it. Nodes with equal marks complete a set in the same way, so counting the marks
covers every choice of the last member at once. The members in between are sampled, from each kind
of mark separately, and weighted by the inverse of their chances.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimator.arrays import Floats, Nodes
from estimator.core.known import KnownGraph
from estimator.core.tables import Tables
from estimator.jit import kernel, kernel_with, subroutine
from estimator.random import uniform

# A mark's lowest four bits say which members list the node. The others say that it is in the core,
# is a member itself, or is guessed to be hidden.
LINKS, CORE, MEMBER, ABSENT = 15, 16, 32, 64
KINDS = 32  # the marks of the nodes that may join a set
MARKS = 128
PATH = 5  # room for the members of a set
_QUOTAS = {3: (64.0, 0.0, 0.0), 4: (8.0, 6.0, 3.0), 5: (3.0, 2.0, 1.0)}


class Scratch(NamedTuple):
    """Working memory. Between sums, a mark is 0, CORE or ABSENT, and `counts` is all zeros."""

    marks: NDArray[np.uint8]
    counts: NDArray[np.int64]  # by mark, for marks with a link
    touched: Nodes  # the nodes with a link, oldest first
    picks: Nodes  # [members so far, :]
    pick_weights: Floats


def scratch(in_core: NDArray[np.bool_], capacity: int) -> Scratch:
    marks = np.zeros(capacity, np.uint8)
    marks[: len(in_core)][in_core] = CORE
    counts = np.zeros(MARKS, np.int64)
    room = (PATH, 4096)
    return Scratch(
        marks, counts, np.zeros(capacity, np.int32), np.zeros(room, np.int32), np.zeros(room)
    )


@cache
def quotas(size: int) -> Floats:
    """Return about how many nodes to try as the next member, as [members so far, mark].

    The first pick and the nodes with several links get more tries, because they lead to the rare,
    dense graphlets.
    """
    first, several_links, one_link = _QUOTAS[size]
    quota = np.where(np.bitwise_count(np.arange(KINDS) & LINKS) > 1, several_links, one_link)
    return np.array([np.full(KINDS, first) if members == 1 else quota for members in range(PATH)])


@kernel
def root_sums(
    roots: Nodes,
    table: Tables,
    quota: Floats,
    known: KnownGraph,
    work: Scratch,
    random: NDArray[np.uint64],
) -> Floats:
    """Estimate without bias the known graph's sets that hold each root, as [root, graphlet].

    A root in the core shares each set with the set's other core members. Writes `random`, and
    leaves `work` as it was.
    """
    size, width = table.row.shape[0], table.values.shape[1]
    sums = np.zeros((len(roots), width))
    for index in range(len(roots)):
        root, total = roots[index], np.zeros((size + 1, width))
        labels = 1 if work.marks[root] == CORE else 0
        friends = _known_friends(known.offsets, known.neighbours, root)
        end = push(work.marks, work.counts, work.touched, 0, root, friends, 0)
        add_completions(total, 1.0, 0, labels, 0, end, table, quota, known, work, random)
        clear(work, end, roots[index : index + 1])
        for outside in range(size + 1):
            for column in range(width):
                sums[index, column] += total[outside, column]
    return sums


@subroutine
def push(
    marks: NDArray[np.uint8],
    counts: NDArray[np.int64],
    touched: Nodes,
    end: int,
    node: int,
    friends: Nodes,
    place: int,
) -> int:
    """Make `node` the member at `place`. Writes the three arrays of a `Scratch` that it takes.

    Returns the new end of `touched`.
    """
    mark = marks[node]
    if mark & LINKS:
        counts[mark] -= 1
        counts[mark | MEMBER] += 1
    marks[node] = mark | MEMBER
    bit = 1 << place
    for friend in friends:
        mark = marks[friend]
        marks[friend] = mark | bit
        counts[mark] -= 1
        counts[mark | bit] += 1
        touched[end] = friend
        end += mark & LINKS == 0
    return end


@subroutine
def _pop(
    marks: NDArray[np.uint8], counts: NDArray[np.int64], node: int, friends: Nodes, place: int
) -> None:
    """Undo the `push` of the last member, in `marks` and `counts`."""
    bit = 1 << place
    for friend in friends:
        mark = marks[friend]
        marks[friend] = mark ^ bit
        counts[mark] -= 1
        counts[mark ^ bit] += 1
    mark = marks[node]
    marks[node] = mark ^ MEMBER
    counts[mark] -= 1
    counts[mark ^ MEMBER] += 1


@subroutine
def clear(work: Scratch, end: int, members: Nodes) -> None:
    """Undo every `push`."""
    marks = work.marks
    for node in work.touched[:end]:
        marks[node] &= CORE | ABSENT
    for node in members:
        marks[node] &= CORE | ABSENT
    work.counts[:] = 0


@subroutine
def add_completions(
    total: Floats,
    weight: float,
    level: int,
    labels: int,
    mask: int,
    end: int,
    table: Tables,
    quota: Floats,
    known: KnownGraph,
    work: Scratch,
    random: NDArray[np.uint64],
) -> None:
    """Add `weight` times an unbiased estimate of the sum over the sets with the pushed members.

    `total` is [members outside the core, graphlet]. `level`, `labels` and `mask` describe the
    pushed members as in `tables`, and `end` is what the last `push` returned. Writes `total` and
    `random`, and leaves `work` as it was.
    """
    marks, counts, touched, picks, pick_weights = work
    offsets, neighbours = known.offsets, known.neighbours
    row, values = table.row[level], table.values
    size, first = table.row.shape[0], max(level, 1)
    shared = np.zeros(MARKS, np.int64)
    if first == size - 1:
        _add_last(total, weight, row, values, labels, mask, counts, shared)
        return

    # This is a depth-first search, with one frame for each number of members.
    frames = np.zeros((PATH, 4), np.int64)  # labels, mask, end of touched, picks left
    weights = np.zeros(PATH)
    members = first
    frames[members, 0], frames[members, 1], frames[members, 2] = labels, mask, end
    weights[members] = weight
    fresh = True
    while members >= first:
        labels, mask, end, left = frames[members]
        if fresh:
            promising = table.promising[level, members + 1]
            left = _pick(members, labels, mask, end, promising, quota, offsets, work, random)
        else:
            node = picks[members, left]
            _pop(marks, counts, node, _known_friends(offsets, neighbours, node), members)
        fresh = False
        while left and not fresh:
            left -= 1
            node = picks[members, left]
            mark = marks[node]
            next_labels = labels | (mark >> 4) << members
            next_mask = mask | (mark & LINKS) << members * (members - 1) // 2
            next_weight = weights[members] * pick_weights[members, left]
            friends = _known_friends(offsets, neighbours, node)
            if members == size - 2:
                # The last list need not be pushed, because counting the marks in it is enough.
                for friend in friends:
                    shared[marks[friend]] += 1
                counts[mark] -= 1
                _add_last(
                    total,
                    next_weight,
                    row,
                    values,
                    next_labels,
                    next_mask,
                    counts,
                    shared,
                )
                counts[mark] += 1
            else:
                frames[members, 3] = left
                next_end = push(marks, counts, touched, end, node, friends, members)
                frames[members + 1, 0], frames[members + 1, 1] = next_labels, next_mask
                frames[members + 1, 2], weights[members + 1] = next_end, next_weight
                fresh = True
        members += 1 if fresh else -1


@subroutine
def _known_friends(offsets: NDArray[np.int64], neighbours: Nodes, node: int) -> Nodes:
    """Return a node's row of the known graph. One that was named in this round has none."""
    if node + 1 >= len(offsets):
        return neighbours[:0]
    return neighbours[offsets[node] : offsets[node + 1]]


@kernel_with(fastmath=True)
def _add_last(
    total: Floats,
    weight: float,
    row: NDArray[np.int32],
    values: Floats,
    labels: int,
    mask: int,
    counts: NDArray[np.int64],
    shared: NDArray[np.int64],
) -> None:
    """Add all choices of the last member to `total`.

    `shared` counts, by mark, the friends of an unpushed member before the last, and is cleared.
    """
    last = len(total) - 2
    outside = last + 1
    for member in range(last):
        outside -= labels >> member & 1
    shift = last * (last - 1) // 2
    for mark in range(KINDS):
        links = mark & LINKS
        for joined in range(2):
            nodes = shared[mark] if joined else (counts[mark] - shared[mark]) * (links != 0)
            if nodes:
                last_links = links | joined << last - 1
                found = row[labels | (mark >> 4) << last, mask | last_links << shift]
                if found:
                    line = outside - (mark >> 4)
                    for column in range(total.shape[1]):
                        total[line, column] += weight * nodes * values[found, column]
        shared[mark] = 0


@subroutine
def _pick(
    members: int,
    labels: int,
    mask: int,
    end: int,
    promising: NDArray[np.bool_],
    quota: Floats,
    offsets: NDArray[np.int64],
    work: Scratch,
    random: NDArray[np.uint64],
) -> int:
    """Draw candidates for the next member, systematically within each mark. Returns how many.

    Writes them and their weights to row `members` of `work.picks` and `work.pick_weights`.
    """
    marks, counts, touched, picks, pick_weights = work
    wanted = np.zeros(MARKS)
    for mark in range(KINDS):
        links = mark & LINKS
        if links and counts[mark]:
            next_mask = mask | links << members * (members - 1) // 2
            if promising[labels | (mark >> 4) << members, next_mask]:
                wanted[mark] = quota[members, mark]
    entries = np.zeros(MARKS)
    for node in touched[:end]:
        if wanted[marks[node]]:
            entries[marks[node]] += _known_degree(offsets, node)
    # Half the quota is spread evenly, which suits stars, and half by degree, which suits the
    # shapes that go on through the node.
    flat, by_degree, due = np.zeros((3, MARKS))
    for mark in range(KINDS):
        if wanted[mark]:
            flat[mark] = wanted[mark] / counts[mark]
            if flat[mark] < 1 and entries[mark]:
                flat[mark] /= 2
                by_degree[mark] = wanted[mark] / entries[mark] / 2
            due[mark] = uniform(random)
    count = 0
    for node in touched[:end]:
        mark = marks[node]
        if wanted[mark]:
            chance = min(flat[mark] + by_degree[mark] * _known_degree(offsets, node), 1.0)
            due[mark] += chance
            if due[mark] >= 1:
                due[mark] -= 1
                picks[members, count], pick_weights[members, count] = node, 1 / chance
                count += 1
    return count


@kernel_with(inline="always")
def _known_degree(offsets: NDArray[np.int64], node: int) -> int:
    """Return the length of `_known_friends`."""
    return int(offsets[node + 1] - offsets[node]) if node + 1 < len(offsets) else 0
