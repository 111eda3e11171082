"""The triads' part of a round: the known graph's census, and what visits and exits add to it.

Every pair of a node's edges is a wedge, whose kind their two directions give. A triangle adds 1 to
its own triad, and -1 to the open triad of each of its three wedges. The known graph lacks:

    wedges with an unknown edge     their centre v is outside, and its list gives them all
    triangles with one core node    the lists of v and of that node give them; each has two such v
    triangles with none             the lists at the ends of a crossed edge; each has six crossings

Tours visit v as often as it has edges, so the first two are divided by its degree.
"""

from functools import cache, cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimator.arrays import Flags, Floats, Nodes
from estimator.catalogue.triads import CLOSED, DIRECTIONS, MUTUAL, TRIAD_TYPES, TRIADS
from estimator.core.known import KnownGraph
from estimator.core.local_sums import ABSENT, CORE
from estimator.core.round_graphs import RoundGraphs
from estimator.core.tour_sums import (
    BY_GUESSES,
    COLUMNS,
    NETWORK_EDGES,
    PAIR_COLUMNS,
    TERMS,
    TRIAD_COLUMNS,
    VisitSums,
)
from estimator.core.tours import FIRST_NODE, LENGTH, SOURCE, TARGET
from estimator.core.visit_sums import EdgeGuess, guessed_friends
from estimator.jit import kernel, kernel_with
from estimator.store.adjacency import AdjacencyStore
from estimator.store.directions import Arcs, Directions, direction, graph_directions

Counts = NDArray[np.int64]
_IN_CORE, _OUTSIDE = range(2)


class _Known(NamedTuple):
    offsets: NDArray[np.integer]
    neighbours: Nodes
    directions: Directions


class TriadSums:
    """Fills a directed crawl's columns for triads and edges, and from them those of size 3."""

    def __init__(self, lists: AdjacencyStore, graphs: RoundGraphs) -> None:
        self._lists = lists
        self._graphs = graphs

    def add_known(self, counts: Floats, graph: KnownGraph) -> Counts:
        """Write the known graph's census into `counts`. Return each core node's links by kind."""
        is_same = not self._graphs.hidden_model.is_fitted
        known = self._known if is_same else self._with_directions(graph)
        cut = self._graphs.cut
        links, ends, wedges, triangles = _census(known, cut.core, cut.in_core, self._scratch())
        counts[TRIAD_COLUMNS] = _open_triads(wedges) + _closing(triangles)
        counts[PAIR_COLUMNS] = _pairs(ends[None]) / 2
        return links[:, 1:]

    def add_visits(self, visits: Nodes, sums: VisitSums, jump_weight: float) -> Counts:
        """Write what the visits find into `sums.found`, and return their nodes' links by kind."""
        lists, graphs = self._lists, self._graphs
        guess = graphs.edge_guess
        edges, triangles = _around_visits(
            visits, Arcs.of(lists), guess, self._known, graphs.work.marks, self._scratch()
        )
        in_core, outside = edges[:, _IN_CORE], edges[:, _OUTSIDE]
        degrees = edges.sum(axis=(1, 2))[:, None] + jump_weight
        with_core = (_wedges(in_core, outside) + _closing(triangles[:, _IN_CORE]) / 2) / degrees
        without = _wedges(outside) / degrees + _closing(triangles[:, _OUTSIDE]) / 6
        found, guessing = sums.found, graphs.hidden_model.is_needed
        found[:, TERMS, TRIAD_COLUMNS] = with_core + without
        found[:, TERMS, PAIR_COLUMNS] = _pairs(outside) / degrees / 2
        found[:, BY_GUESSES, TRIAD_COLUMNS] = guessing * (with_core + 2 * without)
        found[:, BY_GUESSES, PAIR_COLUMNS] = guessing * found[:, TERMS, PAIR_COLUMNS]
        _drop_directions(found)
        return (in_core + outside)[:, 1:]

    def add_exits(self, exits: Nodes, sums: Floats) -> None:
        """Write the triads' columns into `sums`, a result of `RoundGraphs.exit_sums`.

        An exit is worth exactly one edge, so the column of edges holds its two bare factors.
        """
        factors, known = sums[:, :, NETWORK_EDGES, None], self._known
        doubtful = np.flatnonzero(factors.any(axis=(1, 2)))
        own, triads = _around_exits(
            exits[doubtful], Arcs.of(self._lists), known, self._graphs.work.marks, self._scratch()
        )
        worth = triads.reshape(-1, DIRECTIONS**3) @ _one_hot()
        sums[doubtful, :, TRIAD_COLUMNS] = factors[doubtful] * worth[:, None]
        sums[doubtful, :, PAIR_COLUMNS] = factors[doubtful] * _pairs(own)[:, None]
        _drop_directions(sums)

    @cached_property
    def _known(self) -> _Known:
        return self._with_directions(self._graphs.known)

    def _with_directions(self, graph: KnownGraph) -> _Known:
        return _Known(*graph, graph_directions(Arcs.of(self._lists), *graph))

    def _scratch(self) -> Directions:
        return np.zeros(self._lists.named, np.uint8)


def _drop_directions(sums: Floats) -> None:
    sums[..., COLUMNS[3]] = sums[..., TRIAD_COLUMNS] @ np.column_stack([~CLOSED, CLOSED])


def _pairs(edges: Counts) -> Counts:
    """Turn counts of edges by direction into counts of mutual and of one-way edges."""
    return np.column_stack([edges[:, MUTUAL], edges[:, :MUTUAL].sum(axis=1)])


def _wedges(first: Counts, second: Counts | None = None) -> Floats:
    """Count the pairs of edges within one set, or across two, as [visit, triad]."""
    partners = (first[:, None] - np.eye(DIRECTIONS)) / 2 if second is None else second[:, None]
    return _open_triads(first[:, :, None] * partners)


def _open_triads(wedges: NDArray[np.number]) -> Floats:
    """Turn counts of wedges by the directions of their two edges into [visit, triad]."""
    return np.asarray(wedges.reshape(-1, DIRECTIONS**2) @ _one_hot()[::DIRECTIONS])


def _closing(triangles: Counts) -> Floats:
    """Return how triangles, indexed as TRIAD_TYPES is, change the census, as [visit, triad]."""
    return np.asarray(triangles.reshape(-1, DIRECTIONS**3) @ _closing_table())


@cache
def _one_hot() -> Floats:
    """Return a matrix that maps the directions of three edges to the triad that they form."""
    return np.array(TRIAD_TYPES.reshape(-1, 1) == np.arange(len(TRIADS)), np.float64)


@cache
def _closing_table() -> Floats:
    one_hot = _one_hot().reshape(*TRIAD_TYPES.shape, -1)
    table = np.zeros_like(one_hot)
    for ab, ac, bc in product(range(1, DIRECTIONS), repeat=3):
        opened = one_hot[0, ac, bc] + one_hot[ab, 0, bc] + one_hot[ab, ac, 0]
        table[ab, ac, bc] = one_hot[ab, ac, bc] - opened
    return table.reshape(-1, len(TRIADS))


@kernel
def _census(
    known: _Known, core: Nodes, in_core: Flags, from_first: Directions
) -> tuple[Counts, Counts, Floats, Counts]:
    """Count by direction each core node's edges, and the graph's edge ends, wedges and triangles.

    Nothing is copied, since the graph may fill most of the memory. A triangle has at least two
    nodes in the core, and is met from the one that ranks highest by degree, through the next.
    `from_first` is working memory that holds each node's direction from that first node, and is
    left at zero.
    """
    offsets, neighbours, directions = known
    links, own = np.zeros((len(core), DIRECTIONS), np.int64), np.zeros(DIRECTIONS, np.int64)
    ends, wedges = np.zeros_like(own), np.zeros((DIRECTIONS, DIRECTIONS))
    for node in range(len(offsets) - 1):
        for place in range(offsets[node], offsets[node + 1]):
            for earlier in range(1, DIRECTIONS):
                wedges[earlier, directions[place]] += own[earlier]
            own[directions[place]] += 1
            ends[directions[place]] += 1
        own[:] = 0
    triangles = np.zeros((DIRECTIONS, DIRECTIONS, DIRECTIONS), np.int64)
    for index, first in enumerate(core):
        for place in range(offsets[first], offsets[first + 1]):
            from_first[neighbours[place]] = directions[place]
            links[index, directions[place]] += 1
        for second in neighbours[offsets[first] : offsets[first + 1]]:
            if not (in_core[second] and _ranks_below(offsets, second, first)):
                continue
            for place in range(offsets[second], offsets[second + 1]):
                third = neighbours[place]
                if from_first[third] and (
                    not in_core[third] or _ranks_below(offsets, third, second)
                ):
                    triangles[from_first[second], from_first[third], directions[place]] += 1
        for friend in neighbours[offsets[first] : offsets[first + 1]]:
            from_first[friend] = 0
    return links, ends, wedges, triangles


@kernel_with(inline="always")
def _ranks_below(offsets: NDArray[np.integer], one: int, other: int) -> bool:
    """Return whether one node comes before another, by degree and then by number."""
    gap = offsets[one + 1] - offsets[one] - (offsets[other + 1] - offsets[other])
    return bool(gap < 0 or (gap == 0 and one < other))


@kernel
def _around_visits(
    visits: Nodes,
    arcs: Arcs,
    guess: EdgeGuess,
    known: _Known,
    marks: NDArray[np.uint8],
    from_visited: Directions,
) -> tuple[Counts, Counts]:
    """Count the edges of each visited node v, and its triangles v w x with w outside the core.

    Both results are indexed by the visit, by whether the far end or x is outside, and then by the
    edge's direction, or by those of vw, vx and wx. Where x is outside, only the node that the tour
    came from counts as w. `from_visited` is working memory that holds each node's direction in v's
    list, and is left at zero.
    """
    edges = np.zeros((len(visits), 2, DIRECTIONS), np.int64)
    triangles = np.zeros((len(visits), 2, DIRECTIONS, DIRECTIONS, DIRECTIONS), np.int64)
    for index in range(len(visits)):
        node = visits[index, FIRST_NODE]
        friends, directions = _directed_friends(arcs, guess, marks, node)
        for place, friend in enumerate(friends):
            from_visited[friend] = directions[place]
            edges[index, _IN_CORE if marks[friend] == CORE else _OUTSIDE, directions[place]] += 1
        for friend in friends:
            if marks[friend] != CORE and friend + 1 < len(known.offsets):
                found = triangles[index, _IN_CORE, from_visited[friend]]
                for place in range(known.offsets[friend], known.offsets[friend + 1]):
                    closing = from_visited[known.neighbours[place]]
                    if closing != 0:
                        found[closing, known.directions[place]] += 1
        if visits[index, LENGTH] > 1:
            before = visits[index, FIRST_NODE + 1]
            crossed = triangles[index, _OUTSIDE, from_visited[before]]
            others, onward = _directed_friends(arcs, guess, marks, before)
            for place, other in enumerate(others):
                if from_visited[other] and marks[other] != CORE:
                    crossed[from_visited[other], onward[place]] += 1
        for friend in friends:
            from_visited[friend] = 0
    return edges, triangles


@kernel
def _directed_friends(
    arcs: Arcs, guess: EdgeGuess, marks: NDArray[np.uint8], node: int
) -> tuple[Nodes, Directions]:
    """Return the entries of a read node that are taken for edges, and their directions."""
    listed = guessed_friends(arcs.lists, guess, node)
    friends, directions = np.zeros(len(listed), np.int32), np.zeros(len(listed), np.uint8)
    place, count = np.int64(arcs.lists.offset[node]), 0
    for friend in listed:
        while arcs.lists.entries[place] != friend:
            place += 1
        friends[count], directions[count] = friend, arcs.directions[place]
        count += marks[friend] != ABSENT
    return friends[:count], directions[:count]


@kernel
def _around_exits(
    exits: Nodes, arcs: Arcs, known: _Known, marks: NDArray[np.uint8], from_target: Directions
) -> tuple[Counts, Floats]:
    """Return each exit's direction, and its share of the triads that hold its target.

    The first is one-hot, and the second is indexed as TRIAD_TYPES is, with the target first.
    `from_target` is working memory that holds each node's direction from the target, and is left at
    zero.
    """
    offsets, neighbours, directions = known
    own = np.zeros((len(exits), DIRECTIONS), np.int64)
    triads = np.zeros((len(exits), DIRECTIONS, DIRECTIONS, DIRECTIONS))
    for index in range(len(exits)):
        target, found = exits[index, TARGET], triads[index]
        own[index, direction(arcs, exits[index, SOURCE], target)] = 1
        first, end = offsets[target], offsets[target + 1]
        links = np.zeros(DIRECTIONS)
        for place in range(first, end):
            from_target[neighbours[place]] = directions[place]
            links[directions[place]] += 1
        for place in range(first, end):
            friend, near = neighbours[place], directions[place]
            # A set with two of the target's links is met from both, so each counts a half.
            for kind in range(1, DIRECTIONS):
                found[near, kind, 0] += (links[kind] - (kind == near)) / 2
            for onward in range(offsets[friend], offsets[friend + 1]):
                other = neighbours[onward]
                far = from_target[other]
                if far != 0:
                    found[near, far, directions[onward]] += 0.5
                    found[near, far, 0] -= 0.5
                elif other != target and marks[other] != ABSENT:
                    found[near, 0, directions[onward]] += 1
        for place in range(first, end):
            from_target[neighbours[place]] = 0
        found /= max(end - first, 1)
    return own, triads
