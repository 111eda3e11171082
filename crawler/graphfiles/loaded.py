"""Defines the result of reading a graph: the graph, its directions, and notes for the user."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from estimator import Graph

__all__ = [
    "BOTH_WAYS",
    "DOWNWARD",
    "DROPPED_COMPONENTS",
    "DROPPED_DIRECTIONS",
    "UPWARD",
    "LoadedGraph",
]

# An edge runs from its lower node number to its higher, or the reverse, or both ways.
UPWARD, DOWNWARD, BOTH_WAYS = 1, 2, 3
# Two of the notes begin with these words, by which `LoadedGraph` finds them again.
DROPPED_DIRECTIONS = "Dropped directions"
DROPPED_COMPONENTS = "Kept the largest"


@dataclass(frozen=True)
class LoadedGraph:
    """Holds a file's graph, or its largest component, and notes on what was assumed or dropped.

    `directed` is what the file declares, or None if it is silent, as a bare edge list is. `ways`
    holds UPWARD, DOWNWARD or BOTH_WAYS for each edge, in order of lower and then higher node. If
    `ways` is None, every edge goes both ways.
    """

    graph: Graph
    notes: tuple[str, ...]
    directed: bool | None = None
    ways: NDArray[np.uint8] | None = field(default=None, repr=False, compare=False)

    @cached_property
    def arcs(self) -> NDArray[np.int64]:
        """Return the distinct links, without loops, as sorted rows (from, to) of node numbers."""
        nodes = self.graph.node_count
        owners, friends = np.repeat(np.arange(nodes), self.graph.degrees), self.graph.neighbours
        if self.ways is None:
            return np.column_stack([owners, friends])
        low, high = owners[owners < friends], friends[owners < friends].astype(np.int64)
        upward = (low * nodes + high)[self.ways != DOWNWARD]
        downward = (high * nodes + low)[self.ways != UPWARD]
        return np.column_stack(np.divmod(np.sort(np.concatenate([upward, downward])), nodes))

    @property
    def was_cut(self) -> bool:
        """Return whether the file has nodes outside `graph`."""
        return any(note.startswith(DROPPED_COMPONENTS) for note in self.notes)

    @property
    def doubts_on_directions(self) -> tuple[str, ...]:
        """Return a warning for a user who counts triads, if the graph looks undirected."""
        if len(self.arcs) == 2 * self.graph.edge_count:
            return ("Every link is listed both ways, so the only triads are 201 and 300.",)
        if len(self.arcs) == self.graph.edge_count and not self.directed:
            return (
                "No link is listed both ways. Each was taken to run from its first node to its "
                "second; if their order means nothing, neither do the triads.",
            )
        return ()

    @property
    def notes_on_arcs(self) -> tuple[str, ...]:
        """Return the notes for a caller that uses `arcs`, and so drops no directions."""
        return tuple(note for note in self.notes if not note.startswith(DROPPED_DIRECTIONS))
