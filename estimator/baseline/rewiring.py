"""Makes and counts random graphs with a small network's degrees. Importing this loads numba.

The graphs come from a Markov chain of double edge swaps: the edges a-b and c-d become a-d and c-b,
unless that would make a loop or repeat an edge. A refused swap counts as a step, so in the long run
every simple graph with these degrees is equally likely. With directions, only links of one kind are
swapped, so each node keeps its numbers of mutual, outgoing and incoming links.

The seed is fixed and work is counted in operations, so the answer depends on the graph alone.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimator.arrays import Floats, Nodes
from estimator.exact import affordable, count_graphlets, count_triads, count_up_to_four
from estimator.jit import kernel
from estimator.random import uniform
from estimator.report import WholeGraph

_SEED = 1
# Each size gets the most random graphs that it can afford among these, or else is not rewired.
_GRAPHS = (1000, 500, 200, 100)
# All the random graphs of one size may hold this many edges, which bounds the time to count them.
_EDGES_COUNTED = {3: 3_000_000, 4: 3_000_000, 5: 600_000}
# This many swaps per edge should succeed before the first random graph, and between two graphs.
_FIRST_SWAPS, _LATER_SWAPS = 20, 1.5
# The first swaps come in trials of at least _TRIAL_TRIES tries per edge, which measure how many
# succeed.
_TRIAL_TRIES, _MOST_TRIALS = 10, 200
# Tries before the first random graph are limited per pair of edges, so that tiny graphs are quick.
_MOST_TRIES_A_PAIR = 200
# Work is counted in list entries scanned, each about a third of a nanosecond.
_FIRST_WORK, _LATER_WORK, _WORK_A_TRY = 1e9, 3e9, 100

Slots = NDArray[np.int64]


class RandomCounts(NamedTuple):
    """The counts of one size in successive random graphs."""

    counts: Floats  # [graph, graphlet]
    keeps_moving: bool  # whether a swap or more succeeded for each graph, on average


# A finished run is reported on more than once, and a service may be asked for it again and again.
@lru_cache(maxsize=8)
def random_counts(graph: WholeGraph, sizes: tuple[int, ...]) -> dict[int, RandomCounts]:
    """Count the graphlets or triads of successive random graphs, by size.

    A size is left out if counting it in enough graphs would take more than a few seconds.
    """
    chain = _Chain(graph)
    most_tries, success_rate = _LATER_WORK / chain.work_a_try, chain.forget_start()
    tries = _LATER_SWAPS * chain.edges / success_rate if success_rate else 0
    # Where few swaps succeed, as in a dense core, fewer graphs leave more tries for each.
    choices = [n for n in _GRAPHS[:-1] if n * tries <= most_tries] + [_GRAPHS[-1]]
    wanted = {size: _affordable_graphs(chain, size, choices) for size in sizes}
    counts: dict[int, list[list[int]]] = {size: [] for size in sizes if wanted[size]}
    swaps: list[int] = []
    found: dict[int, list[int]] = {}
    for made in range(max(wanted.values())):
        swaps.append(chain.swap(int(min(tries, most_tries / choices[0]))))
        needed = [size for size in sizes if made < wanted[size]]
        if swaps[-1] or not found:
            found = _count(chain, needed)
        for size in needed:
            counts[size].append(found[size])
    return {
        size: RandomCounts(np.array(rows, float), sum(swaps) >= len(swaps))
        for size, rows in counts.items()
    }


class _Chain:
    """A graph that is being rewired. A slot is an index into `neighbours`: one end of an edge."""

    def __init__(self, graph: WholeGraph) -> None:
        self.offsets = graph.offsets.astype(np.int64)
        self.neighbours = graph.neighbours.astype(np.int32)
        self.directions = graph.directions
        self.edges = len(self.neighbours) // 2
        degrees = np.diff(self.offsets)
        owners = np.repeat(np.arange(len(degrees)), degrees)
        self._twins = np.empty(len(owners), np.int64)
        self._twins[np.lexsort((owners, self.neighbours))] = np.lexsort((self.neighbours, owners))
        kinds = np.zeros(len(owners), np.uint8) if self.directions is None else self.directions
        self._by_kind = np.argsort(kinds, kind="stable")
        self._kinds = kinds[self._by_kind]
        self._kind_starts = np.concatenate([[0], np.cumsum(np.bincount(kinds))])
        self._random = np.array([_SEED], np.uint64)
        # A try scans the shorter list of each new edge, whose ends are two random slots.
        lengths = np.sort(degrees[owners])
        shorter = np.average(lengths, weights=np.arange(len(lengths), 0, -1))
        self.work_a_try = _WORK_A_TRY + 2 * float(shorter)

    def swap(self, tries: int) -> int:
        """Try this many swaps, and return how many changed the graph."""
        lists = self.offsets, self.neighbours, self._twins
        return _swap(*lists, self._by_kind, self._kinds, self._kind_starts, tries, self._random)

    def forget_start(self) -> float:
        """Swap until the starting graph is forgotten. Return the share of tries that succeed."""
        most_tries = min(_FIRST_WORK / self.work_a_try, _MOST_TRIES_A_PAIR * self.edges**2)
        batch, swaps = max(_TRIAL_TRIES * self.edges, int(most_tries / _MOST_TRIALS)), []
        for _ in range(max(int(most_tries / batch), 1)):
            swaps.append(self.swap(batch))
            if sum(swaps) >= _FIRST_SWAPS * self.edges:
                break
        return float(np.mean(swaps[len(swaps) // 2 :])) / batch


def _affordable_graphs(chain: _Chain, size: int, choices: Sequence[int]) -> int:
    """Return the most random graphs, among `choices`, that can be counted at this size, or 0."""
    for graphs in choices:
        if graphs * chain.edges <= _EDGES_COUNTED[size] and (
            size < 5 or affordable(chain.offsets, chain.neighbours, size, 1 / graphs)
        ):
            return graphs
    return 0


def _count(chain: _Chain, sizes: Sequence[int]) -> dict[int, list[int]]:
    lists = chain.offsets, chain.neighbours
    if chain.directions is not None:
        return {3: count_triads(*lists, chain.directions)}
    found = {}
    if 4 in sizes:
        wedges, triangles, *found[4] = count_up_to_four(*lists)
        found[3] = [wedges, triangles]
    return {size: found.get(size) or count_graphlets(*lists, size) for size in sizes}


@kernel
def _swap(
    offsets: Slots,
    neighbours: Nodes,
    twins: Slots,
    by_kind: Slots,
    kinds: NDArray[np.uint8],
    kind_starts: Slots,
    tries: int,
    random: NDArray[np.uint64],
) -> int:
    """Try swaps of two random slots of one kind, and return how many changed the graph.

    Writes `neighbours`, the generator's state in `random`, and `twins`, which maps each slot to the
    one at its edge's other end. Reads `by_kind`, the slots sorted by kind of link; `kinds`, their
    kinds in that order; and `kind_starts`, where each kind begins.
    """
    swaps = 0
    for _ in range(tries):
        place = int(uniform(random) * len(by_kind))
        begin, end = kind_starts[kinds[place]], kind_starts[kinds[place] + 1]
        ab, cd = by_kind[place], by_kind[begin + int(uniform(random) * (end - begin))]
        ba, dc = twins[ab], twins[cd]
        a, b, c, d = neighbours[ba], neighbours[ab], neighbours[dc], neighbours[cd]
        if a == d or c == b:
            continue
        if _are_joined(offsets, neighbours, a, d) or _are_joined(offsets, neighbours, c, b):
            continue
        neighbours[ab], neighbours[dc], neighbours[cd], neighbours[ba] = d, a, b, c
        twins[ab], twins[dc], twins[cd], twins[ba] = dc, ab, ba, cd
        swaps += 1
    return swaps


@kernel
def _are_joined(offsets: Slots, neighbours: Nodes, u: np.int32, v: np.int32) -> bool:
    if offsets[u + 1] - offsets[u] > offsets[v + 1] - offsets[v]:
        u, v = v, u
    found = False
    # With no early exit and no negative subscript, the loop compiles to vector instructions.
    for slot in range(np.uint64(offsets[u]), np.uint64(offsets[u + 1])):
        found |= neighbours[slot] == v
    return found
