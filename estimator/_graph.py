"""A whole graph in memory."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True, eq=False)
class Graph:
    """A simple undirected graph: v's sorted friends are `neighbours[offsets[v]:offsets[v + 1]]`."""

    names: Sequence[str]
    offsets: NDArray[np.int64]
    neighbours: NDArray[np.int32]

    @classmethod
    def from_edges(cls, edges: ArrayLike, names: Sequence[str] | None = None) -> "Graph":
        """Build from pairs of node numbers, dropping directions, loops and repeats."""
        pairs = np.asarray(edges, dtype=np.int64).reshape(-1, 2)
        if names is None:
            names = [str(node) for node in range(int(pairs.max(initial=-1)) + 1)]
        count = max(len(names), 1)
        first, second = pairs[pairs[:, 0] != pairs[:, 1]].T
        keys = np.sort(np.concatenate([first * count + second, second * count + first]))
        keys = keys[np.diff(keys, prepend=-1) != 0]
        offsets = np.searchsorted(keys, np.arange(len(names) + 1) * count).astype(np.int64)
        return cls(names, offsets, (keys % count).astype(np.int32))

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
        """Node numbers by name."""
        return {name: number for number, name in enumerate(self.names)}

    @cached_property
    def neighbours_by_name(self) -> NDArray[np.int32]:
        """`neighbours` with each list in order of name, as a crawl numbers new nodes."""
        by_name = np.array(sorted(range(self.node_count), key=self.names.__getitem__))
        owners = np.repeat(np.arange(self.node_count), self.degrees)
        keys = np.sort(owners * self.node_count + np.argsort(by_name)[self.neighbours])
        ordered: NDArray[np.int32] = by_name[keys % self.node_count].astype(np.int32)
        return ordered

    def friends(self, name: str) -> list[str]:
        """The names of a node's neighbours. Raises KeyError for an unknown name."""
        node = self.numbers[name]
        row = self.neighbours[self.offsets[node] : self.offsets[node + 1]]
        return [self.names[friend] for friend in row.tolist()]


def component_roots(nodes: int, edges: NDArray[np.int64]) -> NDArray[np.int64]:
    """Each node's lowest connected node, by rounds of joining trees and flattening them."""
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
