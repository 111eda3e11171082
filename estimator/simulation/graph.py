"""`Graph` holds a whole graph in memory."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from estimator.catalogue.triads import directed_lists


@dataclass(frozen=True, eq=False)
class Graph:
    """This is a simple undirected graph, in compressed sparse rows.

    Node v's sorted friends are `neighbours[offsets[v]:offsets[v + 1]]`. In a network of follows,
    two nodes are friends if either follows the other, and `directions` has FOLLOWS, FOLLOWED_BY or
    both for each of `neighbours`. Only a directed plan uses the directions.
    """

    names: Sequence[str]
    offsets: NDArray[np.int64]
    neighbours: NDArray[np.int32]
    directions: NDArray[np.uint8] | None = None

    @classmethod
    def from_edges(cls, edges: ArrayLike, names: Sequence[str] | None = None) -> "Graph":
        """Build a graph from pairs of node numbers, dropping directions, loops and repeats."""
        pairs = np.asarray(edges, dtype=np.int64).reshape(-1, 2)
        if names is None:
            names = [str(node) for node in range(int(pairs.max(initial=-1)) + 1)]
        count = max(len(names), 1)
        first, second = pairs[pairs[:, 0] != pairs[:, 1]].T
        keys = np.sort(np.concatenate([first * count + second, second * count + first]))
        keys = keys[np.diff(keys, prepend=-1) != 0]
        offsets = np.searchsorted(keys, np.arange(len(names) + 1) * count).astype(np.int64)
        return cls(names, offsets, (keys % count).astype(np.int32))

    @classmethod
    def from_arcs(cls, arcs: ArrayLike, names: Sequence[str] | None = None) -> "Graph":
        """Build a graph like `from_edges`, but with directions: in a pair (u, v), u follows v."""
        offsets, neighbours, directions = directed_lists(arcs, 0 if names is None else len(names))
        if names is None:
            names = [str(node) for node in range(len(offsets) - 1)]
        return cls(names, offsets, neighbours, directions)

    @property
    def node_count(self) -> int:
        return len(self.names)

    @property
    def edge_count(self) -> int:
        return len(self.neighbours) // 2

    @cached_property
    def degrees(self) -> NDArray[np.int64]:
        return np.diff(self.offsets)

    @cached_property
    def numbers(self) -> dict[str, int]:
        """Map each node's name to its number."""
        return {name: number for number, name in enumerate(self.names)}

    @property
    def neighbours_by_name(self) -> NDArray[np.int32]:
        """Return `neighbours` with each list sorted by name, as a crawl numbers new nodes."""
        return self.order_by_name(np.arange(self.node_count))

    def order_by_name(self, nodes: NDArray[np.integer]) -> NDArray[np.int32]:
        """Return `neighbours_by_name`, but with only the lists of `nodes` sure to be filled in.

        A run reads few of a large graph's lists, so each is sorted when it is first needed.
        """
        ordered, is_ordered = self._ordered_lists
        for node in nodes[~is_ordered[nodes]].tolist():
            row = slice(self.offsets[node], self.offsets[node + 1])
            ordered[row] = sorted(self.neighbours[row].tolist(), key=self.names.__getitem__)
            is_ordered[node] = True
        return ordered

    @cached_property
    def _ordered_lists(self) -> tuple[NDArray[np.int32], NDArray[np.bool_]]:
        """Return the buffer for lists sorted by name, and by node whether its list is there yet."""
        return np.zeros(len(self.neighbours), np.int32), np.zeros(self.node_count, np.bool_)

    def entries(self, owners: ArrayLike, friends: ArrayLike) -> NDArray[np.int64]:
        """Return where in `neighbours` each owner lists its friend. Each pair must be an edge."""
        keys = np.asarray(owners, np.int64) * self.node_count + np.asarray(friends)
        return np.asarray(np.searchsorted(self._entry_keys, keys))

    @cached_property
    def _entry_keys(self) -> NDArray[np.int64]:
        owners = np.repeat(np.arange(self.node_count), self.degrees)
        return owners * self.node_count + self.neighbours

    def friends(self, name: str) -> list[str]:
        """Return the names of a node's neighbours. Raise KeyError for an unknown name."""
        node = self.numbers[name]
        row = self.neighbours[self.offsets[node] : self.offsets[node + 1]]
        return [self.names[friend] for friend in row.tolist()]


def component_roots(nodes: int, edges: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return, for each node, the lowest node of its component.

    Each round joins the trees that an edge connects, and then flattens them.
    """
    roots = np.arange(nodes)
    low, high = edges.T
    while len(low):
        np.minimum.at(roots, high, low)
        while not np.array_equal(jumped := roots[roots], roots):
            roots = jumped
        first, second = roots[low], roots[high]
        apart = first != second
        low, high = np.minimum(first, second)[apart], np.maximum(first, second)[apart]
    return roots
