"""Renumbers a graph by rising degree, which is the form that the counting kernels take.

A node then has at most sqrt(2m) neighbours with higher numbers, for m edges, so a search that only
moves to higher nodes never pays for a hub's whole list. A *slot* is an index into `neighbours`: one
edge, seen from one of its ends.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimator.jit import kernel

__all__ = ["Counts", "Indices", "Progress", "RankedGraph", "node_batches", "quiet", "stage"]

# Indices are unsigned, so that numba does not test every subscript for a negative value.
Indices = NDArray[np.uint32]
Counts = NDArray[np.int64]
Progress = Callable[[float], None]

_SLOTS_PER_BATCH = 20_000


def quiet(fraction: float) -> None:
    """Ignore a report of progress."""


def stage(progress: Progress, begin: float, end: float) -> Progress:
    """Return a callback that reports one stage's 0 to 1 as `begin` to `end` of the whole."""
    return lambda fraction: progress(begin + (end - begin) * fraction)


def node_batches(
    offsets: Indices, progress: Progress, weight: int = _SLOTS_PER_BATCH
) -> Iterator[tuple[int, int]]:
    """Cut the nodes into ranges of about `weight` slots, reporting progress after each.

    Kernels run a range at a time, which also lets Python see a Ctrl-C between two calls.
    """
    total = int(offsets[-1])
    cuts = np.searchsorted(offsets, np.arange(weight, total, weight, dtype=offsets.dtype))
    for first, last in pairwise(sorted({0, *cuts.tolist(), len(offsets) - 1})):
        yield first, last
        progress(int(offsets[last]) / max(total, 1))


@dataclass(frozen=True)
class RankedGraph:
    """A graph with sorted neighbour lists, whose nodes are numbered by rising degree.

    Node u's list is the slots `offsets[u]:offsets[u + 1]`. Those from `above[u]` on are the
    neighbours numbered higher than u. `original[u]` is u's number in the input graph.
    """

    offsets: Indices
    above: Indices
    neighbours: Indices
    degrees: Counts
    original: Indices

    @classmethod
    def build(
        cls, offsets: NDArray[np.integer[Any]], neighbours: NDArray[np.integer[Any]]
    ) -> "RankedGraph":
        """Renumber a simple undirected graph, whose lists may be in any order."""
        degrees = np.diff(offsets).astype(np.int64)
        original = np.argsort(degrees, kind="stable").astype(np.uint32)
        rank = np.empty_like(original)
        rank[original] = np.arange(len(original))
        degrees = degrees[original]
        ranked_offsets = np.concatenate(([0], np.cumsum(degrees))).astype(np.uint32)
        above = np.empty_like(original)
        ranked_neighbours = np.empty(ranked_offsets[-1], np.uint32)
        # The kernels do not check subscripts, so lists that disagree must never reach them.
        targets = rank[neighbours]
        if not np.array_equal(np.bincount(targets, minlength=len(degrees)), degrees):
            raise ValueError("every edge must be listed from both of its ends")
        cursors = ranked_offsets.copy()
        _transpose(offsets.astype(np.uint32), targets, original, cursors, above, ranked_neighbours)
        return cls(ranked_offsets, above, ranked_neighbours, degrees, original)

    @property
    def nodes(self) -> int:
        return len(self.degrees)

    @cached_property
    def most_above(self) -> int:
        """The most higher neighbours that any node has."""
        return int((self.offsets[1:] - self.above).max(initial=0))

    def sum_by_node(self, by_slot: NDArray[np.integer[Any] | np.bool_]) -> Counts:
        """Sum `by_slot`, which has one value for each slot, over each node's list."""
        running = np.zeros(len(by_slot) + 1, np.int64)
        np.cumsum(by_slot, out=running[1:])
        return np.diff(running[self.offsets])


@kernel
def _transpose(
    offsets: Indices,
    targets: Indices,
    original: Indices,
    cursors: Indices,
    above: Indices,
    neighbours: Indices,
) -> None:
    """Write the ranked graph's `above` and `neighbours`.

    Reads the input graph's `offsets`, and its entries under their new numbers in `targets`.
    `cursors` must start as the new offsets, and is overwritten.
    """
    # Appending each node in turn to its neighbours' lists leaves all lists sorted.
    for u in range(len(original)):
        above[u] = cursors[u]
        before = original[u]
        for slot in range(offsets[before], offsets[before + 1]):
            v = targets[slot]
            neighbours[cursors[v]] = u
            cursors[v] += 1
