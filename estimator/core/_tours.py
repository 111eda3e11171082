"""Tours: non-backtracking walks that leave the core by a random edge and end when they meet it.

In the long run they cross every edge into an outside node equally often, so the mean of a
visit's sums, times the outside nodes' total degree, is what the known graph lacks.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from estimator._lists import UNREAD, View, lists_node
from estimator._method import Floats, Nodes
from estimator.core._known import Cut
from estimator.core._local_sums import CORE, uniform

NOBODY = -1
TRAIL = 8
WINDOW = 4
GOLDEN_RATIO = 0.6180339887498949

# The columns of a visit. Its window follows, newest node first.
WALKER, AGE, LENGTH, LAST_EXIT, BRIDGE, FIRST_NODE = range(6)
VISIT_COLUMNS = FIRST_NODE + WINDOW


class Walkers(NamedTuple):
    """Each walker makes one tour after another. Arrays are by walker."""

    trail: Nodes  # [:, TRAIL]: the latest nodes of its tour, newest first; NOBODY is a break
    source: Nodes  # it is crossing from this node...
    target: Nodes  # ...to this one, or is between tours if that is NOBODY
    last_exit: Nodes  # where the tour before ended, if this one left by the same core node
    spread: Floats  # its place in an evenly spread sequence of draws from the cut
    age: Nodes  # the visits that it has made
    waiting: NDArray[np.bool_]  # for the list of its target

    @classmethod
    def new(cls, count: int, random: np.random.Generator) -> "Walkers":
        return cls(
            np.full((count, TRAIL), NOBODY, np.int32),
            np.full(count, NOBODY, np.int32),
            np.full(count, NOBODY, np.int32),
            np.full(count, NOBODY, np.int32),
            random.random(count),
            np.zeros(count, np.int32),
            np.zeros(count, np.bool_),
        )

    def underfoot(self) -> Nodes:
        """The nodes of the tours under way. In a new core they would cut those tours short."""
        moving = self.target != NOBODY
        nodes = np.column_stack([self.trail, self.target, self.last_exit])[moving]
        found: Nodes = nodes[nodes != NOBODY]
        return found

    def adopt(self, in_core: NDArray[np.bool_]) -> None:
        """End the tours that a new core has swallowed."""
        self.target[in_core[self.source] & in_core[self.target]] = NOBODY
        self.last_exit[in_core[self.last_exit] | in_core[self.target]] = NOBODY
        self.waiting[self.target == NOBODY] = False


@njit(cache=True, nogil=True)
def walk(
    walkers: Walkers,
    active: int,
    moves: int,
    bridge_chance: float,
    lists: View,
    cut: Cut,
    marks: NDArray[np.uint8],
    random: NDArray[np.uint64],
    visits: Nodes,
) -> int:
    """Move each walker until it needs a list, at most `moves` times. Returns the visits made.

    With `bridge_chance`, a tour leaves by the core node at which the one before it ended.
    """
    status, offset, degree, entries = lists
    count = 0
    for walker in range(active):
        trail = walkers.trail[walker]
        source, target = walkers.source[walker], walkers.target[walker]
        last_exit = walkers.last_exit[walker]
        for move in range(moves + 1):
            if target == NOBODY:
                walkers.spread[walker] = (walkers.spread[walker] + GOLDEN_RATIO) % 1
                edge = cut.by_links[int(walkers.spread[walker] * len(cut.targets))]
                source, target, last_exit = cut.sources[edge], cut.targets[edge], NOBODY
                trail[:] = NOBODY
            if status[target] == UNREAD or move == moves or count == len(visits):
                break
            mutual = lists_node(offset, degree, entries, target, source)
            if not mutual:
                # Stay put, as though arriving by the entry that led nowhere.
                source, target, last_exit = target, source, NOBODY
                _extend(trail, np.int32(NOBODY))
            if marks[target] & CORE:
                barred, source, target = source, target, NOBODY
                exits = cut.targets[cut.offsets[source] : cut.offsets[source + 1]]
                if uniform(random) < bridge_chance and len(exits):
                    target, last_exit = _other(exits, barred, random), barred if mutual else NOBODY
                    trail[:] = NOBODY
                continue

            _extend(trail, np.int32(target))
            visit = visits[count]
            count += 1
            visit[WALKER], visit[LAST_EXIT], visit[BRIDGE] = walker, last_exit, source
            visit[AGE] = walkers.age[walker]
            walkers.age[walker] += 1
            visit[LENGTH] = _window(trail, marks, visit[FIRST_NODE:])
            friends = entries[offset[target] : offset[target] + degree[target]]
            source, target, last_exit = target, _other(friends, source, random), NOBODY
        walkers.source[walker], walkers.target[walker] = source, target
        walkers.last_exit[walker] = last_exit
        walkers.waiting[walker] = status[target] == UNREAD
    return count


@njit(cache=True, nogil=True)
def _extend(trail: Nodes, node: np.int32) -> None:
    for place in range(TRAIL - 1, 0, -1):
        trail[place] = trail[place - 1]
    trail[0] = node


@njit(cache=True, nogil=True)
def _window(trail: Nodes, marks: NDArray[np.uint8], window: Nodes) -> int:
    """Copy the trail's newest run of distinct outside nodes, and return its length."""
    for length in range(WINDOW):
        node = trail[length]
        if node == NOBODY or marks[node] & CORE:
            return length
        for newer in range(length):
            if window[newer] == node:
                return length
        window[length] = node
    return WINDOW


@njit(cache=True, nogil=True)
def _other(friends: Nodes, barred: int, random: NDArray[np.uint64]) -> int:
    """A uniform friend other than `barred`, unless there is no other."""
    friend = friends[int(uniform(random) * (len(friends) - 1))]
    return int(friends[-1] if friend == barred else friend)
