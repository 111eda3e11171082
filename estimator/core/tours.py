"""Tours: non-backtracking walks that leave the core by a random edge and end when they meet it.

They walk on the public graph: a walker that draws an entry which is no edge draws again. In the
long run they cross every edge into an outside node equally often, so the mean of a visit's sums,
times the outside nodes' total degree, is what the known graph lacks. Tours from a set of known
nodes are due to Avrachenkov, Ribeiro and Sreedharan (SIGMETRICS 2016).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimator.arrays import NO_NODES, Floats, Nodes
from estimator.core.known import Cut, exit_at, exits_of
from estimator.core.local_sums import CORE
from estimator.jit import kernel, subroutine
from estimator.random import uniform
from estimator.store.adjacency import UNREAD, AdjacencyArrays, lists_node

NOBODY = -1
GROUPS = 32
TRAIL = 8  # A walker remembers so many of its latest nodes.
WINDOW = 4  # So many of them can take part in one graphlet with the nodes that they list.
# Adding this again and again, modulo 1, spreads any number of points evenly between 0 and 1.
GOLDEN_STEP = 0.6180339887498949

# A visit is a row of these columns. From FIRST_NODE on it has its window, the tour's latest nodes,
# newest first. A visit lingers if the trail's oldest node lists it, so the walker has got nowhere.
GROUP, LINGERS, LENGTH, LAST_EXIT, BRIDGE, FIRST_NODE = range(6)
VISIT_COLUMNS = FIRST_NODE + WINDOW
# Each entry of the cut that a walker has tried is a row of these columns, after GROUP.
SOURCE, TARGET, IS_EDGE, EXIT_COLUMNS = range(1, 5)


class Jumps(NamedTuple):
    """The links between every ID and an imaginary member of the core, and the IDs drawn so far."""

    weight: float  # how many links it has to each; 0 if there are no random accounts
    share: float  # of the core's exits that are its own
    candidates: Nodes
    tried_by: NDArray[np.int64]  # by candidate: how many IDs had been tried when it came
    used: NDArray[np.int64]  # [2]: how many candidates, and how many tries


class Walkers(NamedTuple):
    """The walkers, each of which makes one tour after another. Checkpoints store these by name."""

    trail: Nodes  # [:, TRAIL]: the latest nodes of its tour, newest first, then NOBODY
    source: Nodes  # it is crossing from this node...
    target: Nodes  # ...to this one, or is between tours if that is NOBODY
    previous: Nodes  # it came to `source` from here, and goes back only if it must
    last_exit: Nodes  # where the tour before ended, if this one left by the same core node
    spread: Floats  # its place in an evenly spread sequence of draws from the cut
    age: Nodes  # the visits that it has made
    waiting: NDArray[np.bool_]  # for the list of its target
    group: Nodes  # the jackknife's group that its tour belongs to
    last_group: Nodes  # [1]: the group of the latest tour to begin
    chance: Floats  # that the unread entry which it waits on is an edge, or NaN if that is sure
    time_left: Floats  # the share of its time that is left before it jumps
    goes_on: NDArray[np.bool_]  # it has settled that it will not jump from `source`

    @classmethod
    def new(cls, count: int, random: np.random.Generator) -> "Walkers":
        return cls(
            np.full((count, TRAIL), NOBODY, np.int32),
            np.full(count, NOBODY, np.int32),
            np.full(count, NOBODY, np.int32),
            np.full(count, NOBODY, np.int32),
            np.full(count, NOBODY, np.int32),
            random.random(count),
            np.zeros(count, np.int32),
            np.zeros(count, np.bool_),
            np.zeros(count, np.int32),
            np.zeros(1, np.int32),
            np.full(count, np.nan),
            random.random(count),
            np.zeros(count, np.bool_),
        )

    def begin_tour(self, walker: int, source: int, target: int) -> None:
        self.source[walker], self.target[walker] = source, target
        self.trail[walker] = self.last_exit[walker] = NOBODY
        _join_group(self, walker)

    def split(self, child: int) -> None:
        """Make `child` a copy of an earlier walker. Each is copied once as their number doubles."""
        self.keep([*range(child), child - (1 << child.bit_length() - 1)])

    def keep(self, chosen: list[int]) -> None:
        """Move the `chosen` walkers to the front, copy any chosen twice, and retire the rest."""
        for name, array in self._asdict().items():
            if name not in ("spread", "last_group"):
                array[: len(chosen)] = array[chosen]
        for place, walker in enumerate(chosen):
            if walker in chosen[:place]:
                self.chance[place] = np.nan
                _join_group(self, place)
        retired = slice(len(chosen), None)
        self.target[retired], self.age[retired] = NOBODY, 0
        self.waiting[retired], self.chance[retired] = False, np.nan

    def surroundings(self, lists: AdjacencyArrays, times_listed: int) -> Nodes:
        """Return the latest nodes of the tours under way, and any that so many of those list."""
        moving = self.target != NOBODY
        nodes = [np.column_stack([self.trail, self.target, self.last_exit])[moving].ravel()]
        for trail in self.trail[moving, :WINDOW].tolist():
            rows = [
                lists.entries[lists.offset[u] :][: lists.degree[u]] for u in {*trail} - {NOBODY}
            ]
            named, times = np.unique(np.concatenate([NO_NODES, *rows]), return_counts=True)
            nodes.append(named[times >= times_listed])
        found: Nodes = np.setdiff1d(np.concatenate(nodes), [NOBODY])
        return found

    def adopt(self, in_core: NDArray[np.bool_]) -> None:
        """End the tours whose current edge lies inside a new core."""
        self.target[in_core[self.source] & in_core[self.target]] = NOBODY
        self.last_exit[in_core[self.last_exit] | in_core[self.target]] = NOBODY
        ended = self.target == NOBODY
        self.waiting[ended], self.chance[ended] = False, np.nan


@kernel
def walk(
    walkers: Walkers,
    active: int,
    moves: int,
    bridge_chance: float,
    lists: AdjacencyArrays,
    cut: Cut,
    jumps: Jumps,
    marks: NDArray[np.uint8],
    random: NDArray[np.uint64],
    visits: Nodes,
    exits: Nodes,
) -> tuple[int, int]:
    """Move each of the first `active` walkers until it needs a list, at most `moves` times.

    Writes `walkers` and `random`, and returns how many rows it has written to `visits` and to
    `exits`. With the chance `bridge_chance`, a tour leaves by the core node at which the one before
    it ended. That node is then called a bridge.
    """
    status, offset, degree, entries = lists
    count = exit_count = 0
    for walker in range(active):
        trail = walkers.trail[walker]
        source, target = walkers.source[walker], walkers.target[walker]
        last_exit = walkers.last_exit[walker]
        for move in range(moves + 1):
            if target == NOBODY:
                source, target = _next_exit(walkers.spread[walker:], cut, jumps, lists)
                if target == NOBODY:
                    break
                if jumps.weight:
                    walkers.time_left[walker] = 1.0 if source == target else uniform(random)
                last_exit = NOBODY
                _join_group(walkers, walker)
                trail[:] = NOBODY
            if status[target] == UNREAD or move == moves or count == len(visits):
                break
            mutual = lists_node(offset, degree, entries, target, source)
            if source == target:  # A jump has landed here.
                if marks[target] & CORE or not degree[target]:
                    target = NOBODY
                    continue
                source = NOBODY
            elif marks[source] & CORE:
                tried = exits[exit_count]
                exit_count += 1
                tried[GROUP], tried[SOURCE], tried[TARGET] = walkers.group[walker], source, target
                tried[IS_EDGE] = mutual
                if not mutual:  # The walker comes back to the core by the entry that led nowhere.
                    source, target = target, source
            elif not mutual:
                target = _step(walkers, walker, source, jumps.weight, lists, random)
                continue
            if marks[target] & CORE:
                barred, source, target = source, target, NOBODY
                if uniform(random) >= bridge_chance:
                    continue
                ways = exits_of(cut, lists, source)
                if len(ways):
                    target, last_exit = _other(ways, barred, random), barred if mutual else NOBODY
                    trail[:] = NOBODY
                continue

            _extend(trail, np.int32(target))
            visit = visits[count]
            count += 1
            visit[GROUP], visit[LAST_EXIT], visit[BRIDGE] = walkers.group[walker], last_exit, source
            walkers.age[walker] += 1
            if trail[-1] != NOBODY:
                visit[LINGERS] = lists_node(offset, degree, entries, trail[-1], target)
            visit[LENGTH] = _window(trail, marks, visit[FIRST_NODE:])
            walkers.previous[walker], walkers.goes_on[walker] = source, not jumps.weight
            source, last_exit = target, NOBODY
            target = _step(walkers, walker, source, jumps.weight, lists, random)
        walkers.source[walker], walkers.target[walker] = source, target
        walkers.last_exit[walker] = last_exit
        walkers.waiting[walker] = target != NOBODY and status[target] == UNREAD
    return count, exit_count


@subroutine
def _next_exit(
    spread: Floats, cut: Cut, jumps: Jumps, lists: AdjacencyArrays
) -> tuple[np.int32, np.int32]:
    """Choose how a new tour leaves the core, and return that edge's source and target.

    For a jump, both are the drawn account. If a further draw is needed first, both are NOBODY.
    Writes `spread[0]` and `jumps.used`.
    """
    used = jumps.used
    while True:
        place = (spread[0] + GOLDEN_STEP) % 1
        if place >= jumps.share:
            spread[0] = place
            return exit_at(cut, lists, (place - jumps.share) / (1 - jumps.share))
        if used[0] == len(jumps.candidates):
            return np.int32(NOBODY), np.int32(NOBODY)
        spread[0] = place
        used[1] += 1
        if used[1] >= jumps.tried_by[used[0]]:
            used[0] += 1
            return jumps.candidates[used[0] - 1], jumps.candidates[used[0] - 1]


@subroutine
def _step(
    walkers: Walkers,
    walker: int,
    node: int,
    jump_weight: float,
    lists: AdjacencyArrays,
    random: NDArray[np.uint64],
) -> int:
    """Return the entry of `node` that a walker tries next, or NOBODY if it jumps. Writes `walkers`.

    The walk runs in continuous time: a walker crosses each edge of its node at the rate 1, and
    jumps once 1 / `jump_weight` has passed. Tours of a fixed duration vary less than tours that end
    by chance. Only trying an entry shows whether it is an edge, so every entry is tried at that
    rate, and one that proves false is passed over.
    """
    previous, degree = walkers.previous[walker], lists.degree[node]
    while not walkers.goes_on[walker]:
        walkers.time_left[walker] += jump_weight / degree * np.log1p(-uniform(random))
        if walkers.time_left[walker] <= 0:
            return NOBODY
        friend = lists.entries[lists.offset[node] + int(uniform(random) * degree)]
        if friend == previous:
            walkers.goes_on[walker] = True
        elif _may_be_edge(lists, node, friend):
            return int(friend)
    return _draw(lists, node, previous, random)


@kernel
def _join_group(walkers: Walkers, walker: int) -> None:
    """Deal a walker's new tour to the next of the jackknife's groups. Writes `walkers`."""
    walkers.last_group[0] = (walkers.last_group[0] + 1) % GROUPS
    walkers.group[walker] = walkers.last_group[0]


@subroutine
def _extend(trail: Nodes, node: np.int32) -> None:
    """Put `node` at the front of `trail`."""
    for place in range(TRAIL - 1, 0, -1):
        trail[place] = trail[place - 1]
    trail[0] = node


@subroutine
def _window(trail: Nodes, marks: NDArray[np.uint8], window: Nodes) -> int:
    """Copy the trail's newest run of distinct outside nodes to `window`, and return its length."""
    for length in range(WINDOW):
        node = trail[length]
        if node == NOBODY or marks[node] & CORE:
            return length
        for newer in range(length):
            if window[newer] == node:
                return length
        window[length] = node
    return WINDOW


@subroutine
def _draw(lists: AdjacencyArrays, node: int, barred: int, random: NDArray[np.uint64]) -> int:
    """Draw an entry of `node` that may be an edge. It is `barred` only if there is no other."""
    friends = lists.entries[lists.offset[node] : lists.offset[node] + lists.degree[node]]
    chosen = _other(friends, barred, random)
    if _may_be_edge(lists, node, chosen):
        return chosen
    chosen, candidates = barred, 0
    for friend in friends:
        if friend != barred and _may_be_edge(lists, node, friend):
            candidates += 1
            if uniform(random) * candidates < 1:
                chosen = friend
    return chosen


@subroutine
def _may_be_edge(lists: AdjacencyArrays, node: int, friend: int) -> bool:
    """Return whether `friend` is unread, or lists `node` back."""
    status, offset, degree, entries = lists
    return bool(status[friend] == UNREAD or lists_node(offset, degree, entries, friend, node))


@subroutine
def _other(friends: Nodes, barred: int, random: NDArray[np.uint64]) -> int:
    """Draw one of `friends` uniformly. It is `barred` only if there is no other."""
    friend = friends[int(uniform(random) * (len(friends) - 1))]
    return int(friends[-1] if friend == barred else friend)
