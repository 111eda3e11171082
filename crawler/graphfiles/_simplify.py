"""Reduces listed edges to the largest component of a simple graph, and says what went."""

import numpy as np
from numpy.typing import NDArray

from crawler.graphfiles._edges import ListedEdges, counted
from crawler.graphfiles._errors import GraphFileError
from estimator import Graph, component_roots

__all__ = ["simplify"]


def simplify(listed: ListedEdges, notes: list[str]) -> Graph:
    nodes = len(listed.names)
    pairs = listed.pairs[listed.pairs[:, 0] != listed.pairs[:, 1]]
    loops = len(listed.pairs) - len(pairs)
    if len(pairs) == 0:
        found = f"only {counted(loops, 'loop')} from a node to itself" if loops else "no edges"
        raise GraphFileError(f"holds {found}")
    arcs = _distinct(pairs[:, 0] * nodes + pairs[:, 1])
    first, second = np.divmod(arcs, nodes)
    edges = _distinct(np.minimum(first, second) * nodes + np.maximum(first, second))

    if loops:
        notes.append(f"Dropped {counted(loops, 'loop')} from a node to itself.")
    if len(arcs) < len(pairs):
        notes.append(f"Dropped {counted(len(pairs) - len(arcs), 'repeated edge')}.")
    if len(edges) < len(arcs):
        both_ways = counted(len(arcs) - len(edges), "edge")
        notes.append(f"Dropped directions, which merged {both_ways} listed both ways.")
    elif listed.directed:
        notes.append("Dropped directions.")
    return _largest_component(listed.names, np.column_stack(np.divmod(edges, nodes)), notes)


def _distinct(keys: NDArray[np.int64]) -> NDArray[np.int64]:
    keys = np.sort(keys)  # Several times faster than np.unique, which hashes.
    distinct: NDArray[np.int64] = keys[np.diff(keys, prepend=-1) != 0]
    return distinct


def _largest_component(names: list[str], edges: NDArray[np.int64], notes: list[str]) -> Graph:
    roots = component_roots(len(names), edges)
    sizes = np.bincount(roots)
    largest = np.flatnonzero(sizes == sizes.max())
    edge_roots = roots[edges[:, 0]]
    root = largest[np.bincount(edge_roots, minlength=len(sizes))[largest].argmax()]
    kept_nodes, kept_edges = roots == root, edges[edge_roots == root]
    if not kept_nodes.all():
        notes.append(
            f"Kept the largest of {np.count_nonzero(sizes):,} components, and dropped "
            f"{counted(len(names) - sizes[root], 'node')} and "
            f"{counted(len(edges) - len(kept_edges), 'edge')} outside it."
        )
    if len(largest) > 1:
        notes.append(
            f"{len(largest):,} components are that large; kept the one with {names[root]!r}."
        )
    numbers = np.cumsum(kept_nodes) - 1
    kept_names = [names[node] for node in np.flatnonzero(kept_nodes).tolist()]
    return Graph.from_edges(numbers[kept_edges], kept_names)
