"""Reduces listed edges to a simple graph, or its largest component, and notes what it drops."""

import unicodedata
from itertools import compress
from typing import cast

import numpy as np
from numpy.typing import NDArray

from crawler.graphfiles.edges import ListedEdges, counted
from crawler.graphfiles.errors import GraphFileError
from crawler.graphfiles.loaded import (
    BOTH_WAYS,
    DOWNWARD,
    DROPPED_COMPONENTS,
    DROPPED_DIRECTIONS,
    UPWARD,
    LoadedGraph,
)
from estimator import Graph, Scope, component_roots

__all__ = ["simplify"]


def simplify(listed: ListedEdges, notes: list[str], scope: Scope = "component") -> LoadedGraph:
    """Drop loops and repeats, and the nodes that `scope` leaves out. Adds to `notes`."""
    is_link = listed.pairs[:, 0] != listed.pairs[:, 1]
    links = int(np.count_nonzero(is_link))
    loops = len(listed.pairs) - links
    if not links:
        found = f"only {counted(loops, 'loop')} from a node to itself" if loops else "no edges"
        raise GraphFileError(f"holds {found}")
    edges, ways, arcs = _distinct_edges(listed, is_link)

    notes += _describe_lookalikes(listed.names)
    if loops:
        notes.append(f"Dropped {counted(loops, 'loop')} from a node to itself.")
    if arcs < links:
        notes.append(f"Dropped {counted(links - arcs, 'repeated edge')}.")
    if len(edges) < arcs:
        both_ways = counted(arcs - len(edges), "edge")
        notes.append(f"{DROPPED_DIRECTIONS}, which merged {both_ways} listed both ways.")
    elif listed.directed:
        notes.append(f"{DROPPED_DIRECTIONS}.")

    names = listed.names
    is_kept = (_linked_nodes if scope == "network" else _largest_component)(names, edges, notes)
    if not is_kept.all():
        names = list(compress(names, is_kept.tolist()))
        ways, edges = ways[is_kept[edges[:, 0]]], edges[is_kept[edges[:, 0]]]
        edges = (np.cumsum(is_kept, dtype=np.int32) - 1)[edges]
    return LoadedGraph(_graph_of(names, edges), tuple(notes), listed.directed, ways)


def _distinct_edges(
    listed: ListedEdges, is_link: NDArray[np.bool_]
) -> tuple[NDArray[np.int32], NDArray[np.uint8], int]:
    """Return the sorted edges as (lower, higher), their directions, and the count of distinct arcs.

    A graph may fill most of the memory, so the work is done in place where it can be.
    """
    keys = _arc_keys(listed.pairs)[is_link]
    keys.sort()  # This is several times faster than np.unique, which hashes.
    keys = keys[_starts_run(keys)]
    arcs = len(keys)
    ways = np.where(keys.astype(np.uint8) & 1, np.uint8(DOWNWARD), np.uint8(UPWARD))
    keys >>= 1
    is_new = _starts_run(keys)
    ways[:-1][~is_new[1:]] = BOTH_WAYS
    keys, ways = keys[is_new], ways[is_new]
    if listed.directed is False:
        ways[:] = BOTH_WAYS
    elif listed.mutual is not None:
        mutual_keys = _arc_keys(listed.pairs[listed.mutual & is_link]) >> 1
        ways[np.searchsorted(keys, mutual_keys)] = BOTH_WAYS
    edges = np.empty((len(keys), 2), np.int32)
    edges[:, 0], edges[:, 1] = keys >> 31, keys & (2**31 - 1)
    return edges, ways, arcs


def _arc_keys(pairs: NDArray[np.int64]) -> NDArray[np.int64]:
    """Pack each arc's lower node, higher node and direction. Opposite arcs then sort together."""
    first, second = pairs.T
    keys: NDArray[np.int64] = np.minimum(first, second)
    keys <<= 31
    keys |= np.maximum(first, second)
    keys <<= 1
    keys |= first > second
    return keys


def _starts_run(keys: NDArray[np.int64]) -> NDArray[np.bool_]:
    return np.concatenate([[True], keys[1:] != keys[:-1]])


def _graph_of(names: list[str], edges: NDArray[np.int32]) -> Graph:
    """Do as `Graph.from_edges`, in a third of the memory, for edges that are known to be simple."""
    keys = edges.astype(np.int64)
    keys <<= 32
    keys |= edges[:, ::-1]
    entries = keys.ravel()
    entries.sort()
    offsets = np.searchsorted(entries, np.arange(len(names) + 1) << 32).astype(np.int64)
    return Graph(names, offsets, entries.astype(np.int32))  # The cast keeps the low half.


def _describe_lookalikes(names: list[str]) -> list[str]:
    """Note names such as "Ann Lee" and "annlee", which stay two nodes but may be a slip."""
    if "".join(names).isdigit():
        return []
    first_spellings: dict[str, str] = {}
    alike = []
    for name in names:
        folded = "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
        if (first := first_spellings.setdefault(folded, name)) != name:
            alike.append((first, name))
    if not alike:
        return []
    return [
        f"Kept apart {counted(len(alike), 'pair')} of names that differ only in letter case, "
        f"spacing or a last full stop, such as {alike[0][0][:60]!r} and {alike[0][1][:60]!r}."
    ]


def _linked_nodes(
    names: list[str], edges: NDArray[np.int32], notes: list[str]
) -> NDArray[np.bool_]:
    """Mark the nodes that have an edge."""
    is_linked = np.zeros(len(names), np.bool_)
    is_linked[edges] = True
    if not is_linked.all():
        notes.append(f"Dropped {counted(int((~is_linked).sum()), 'node')} without a link.")
    return is_linked


def _largest_component(
    names: list[str], edges: NDArray[np.int32], notes: list[str]
) -> NDArray[np.bool_]:
    """Mark the nodes of the component that has the most nodes and, of those, the most edges."""
    roots = component_roots(len(names), cast("NDArray[np.int64]", edges))
    sizes = np.bincount(roots)
    largest = np.flatnonzero(sizes == sizes.max())
    edge_counts = np.bincount(roots[edges[:, 0]], minlength=len(sizes))
    root = largest[edge_counts[largest].argmax()]
    if sizes[root] < len(names):
        notes.append(
            f"{DROPPED_COMPONENTS} of {np.count_nonzero(sizes):,} components, and dropped "
            f"{counted(len(names) - sizes[root], 'node')} and "
            f"{counted(len(edges) - edge_counts[root], 'edge')} outside it."
        )
    if len(largest) > 1:
        notes.append(
            f"{len(largest):,} components are that large; kept the one with {names[root]!r}."
        )
    return np.asarray(roots == root)
