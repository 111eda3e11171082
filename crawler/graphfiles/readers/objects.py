"""Reads graphs that are held in memory. It goes by their attributes, and imports no library."""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Mapping, Set
from dataclasses import replace
from typing import Any

import numpy as np

from crawler.graphfiles.edges import ListedEdges
from crawler.graphfiles.errors import GraphFileError
from crawler.graphfiles.options import Options
from crawler.graphfiles.readers.edgelist import check_ends
from crawler.graphfiles.readers.networkx_graphs import listed_edges, listed_pairs
from crawler.graphfiles.readers.numpy_arrays import from_dense, from_sparse
from crawler.graphfiles.readers.records import sheet_of_records, sheet_of_rows
from crawler.graphfiles.tables.headings import (
    is_friend_heading,
    is_node_heading,
    is_numbered_pair,
    named_ends,
)
from crawler.graphfiles.tables.sheet import Sheet

__all__ = ["read_object"]

_MOST_COLUMNS = 30


def read_object(graph: Any, options: Options, notes: list[str]) -> ListedEdges | Sheet:
    """Read anything but a data frame. Raises TypeError for what cannot hold a graph."""
    if hasattr(graph, "is_directed") and hasattr(graph, "edges") and hasattr(graph, "nodes"):
        return listed_edges(graph)
    if hasattr(graph, "get_edgelist"):
        return _from_igraph(graph)
    if hasattr(graph, "tocoo"):
        return from_sparse(graph, options, notes)
    if hasattr(graph, "__array__"):
        array = np.asarray(graph)
        if array.ndim == 2 and array.dtype.kind in "biuf":
            return from_dense(array, options, notes)
        graph = array.tolist()
    if type(graph).__module__.startswith("networkx") and "Edge" in type(graph).__name__:
        return listed_pairs([edge[:2] for edge in graph])  # A key or attributes may follow.
    if isinstance(graph, Mapping) and not isinstance(graph, Set):
        return _from_mapping(graph, options)
    if isinstance(graph, Iterable) and not (
        isinstance(graph, bytes) or hasattr(graph, "model_dump")
    ):
        return _from_rows(list(graph), options, notes)
    raise TypeError(
        "expected a networkx or igraph graph, a dict of lists, a list of pairs, a data frame, a "
        f"matrix or a path, not {type(graph).__name__}"
    )


def _from_igraph(graph: Any) -> ListedEdges:
    names = graph.vs["name"] if "name" in graph.vs.attributes() else ()
    if len(set(names) - {None}) < graph.vcount():
        names = range(graph.vcount())
    pairs = [(names[one], names[other]) for one, other in graph.get_edgelist()]
    return replace(listed_pairs(pairs, names), directed=graph.is_directed())


def _from_mapping(mapping: Mapping[Any, Any], options: Options) -> ListedEdges | Sheet:
    """Read friends by node, or the columns of a table by heading."""
    for key, values in mapping.items():
        if not _is_series(values):
            reason = f"the neighbours of {key!r} must be a collection, not {values!r:.80}"
            if values is None:
                reason += "; for hidden nodes, pass the dict's `get` and a start"
            raise GraphFileError(reason)
    mapping = {key: v if isinstance(v, Collection) else list(v) for key, v in mapping.items()}
    if not options.columns and (options.format == "adjlist" or not _holds_columns(mapping)):
        pairs = [(node, friend) for node, friends in mapping.items() for friend in friends]
        return listed_pairs(pairs, mapping)
    columns = [_plain(c.values() if isinstance(c, Mapping) else c) for c in mapping.values()]
    if len(lengths := set(map(len, columns))) > 1:
        raise GraphFileError(f"its columns differ in length: {min(lengths)} to {max(lengths)}")
    return sheet_of_rows(zip(*columns, strict=True), mapping)


def _holds_columns(mapping: Mapping[Any, Any]) -> bool:
    """Return whether the keys are headings, and not nodes, which usually recur as friends."""
    keys = list(mapping)
    if not 2 <= len(keys) <= _MOST_COLUMNS or not all(isinstance(key, str) for key in keys):
        return False
    columns = [[c for c in _plain(each) if isinstance(c, Hashable)] for each in mapping.values()]
    is_even = len(set(map(len, mapping.values()))) == 1
    # A list of friends names nobody twice.
    has_repeats = is_even and any(len(set(column)) < len(column) for column in columns)
    are_nodes = any(cell in mapping for column in columns for cell in column)
    if named_ends(keys):
        return has_repeats or not are_nodes
    are_headings = is_numbered_pair(keys) or (
        any(map(is_node_heading, keys)) and any(map(is_friend_heading, keys))
    )
    return not are_nodes and is_even and (has_repeats or are_headings or keys[:2] == ["u", "v"])


def _from_rows(rows: list[Any], options: Options, notes: list[str]) -> ListedEdges | Sheet:
    if rows and all(isinstance(row, Mapping) for row in rows):
        return sheet_of_records(rows, notes)
    for row in rows:
        if not _is_series(row) or isinstance(row, Mapping):
            raise GraphFileError(f"each edge must be a pair of nodes, not {row!r:.80}")
    rows = [row if isinstance(row, tuple | list) else _plain(row) for row in rows]
    widths = set(map(len, rows))
    is_plain = widths <= {2} or (min(widths) >= 2 and _are_networkx_edges(rows))
    if options.columns or options.format not in (None, "edgelist") or not is_plain:
        return replace(sheet_of_rows(rows), header=False)
    listed = listed_pairs([(_whole(row[0]), _whole(row[1])) for row in rows])
    listed = listed.without_missing(options.missing, notes)
    check_ends(listed, options, notes)
    return listed


def _are_networkx_edges(rows: list[Any]) -> bool:
    """Return whether each row is two nodes, and then a multigraph's key or a dict of attributes."""
    if all(len(row) == 2 or (len(row) <= 4 and isinstance(row[-1], Mapping)) for row in rows):
        return True
    if not all(len(row) == 3 and type(row[2]) is int for row in rows):
        return False
    copies = Counter((str(one), str(other)) for one, other, _ in rows)
    return all(0 <= key < copies[str(one), str(other)] for one, other, key in rows)


def _is_series(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _plain(values: Any) -> list[Any]:
    """Return the values of a list, an array or a frame's column, as Python's own."""
    for method in ("tolist", "to_list", "to_pylist"):
        if hasattr(values, method):
            return list(getattr(values, method)())
    return list(values)


def _whole(node: Any) -> Any:
    """Turn 7.0 into 7, since a column of IDs becomes floats once it has had a missing value."""
    return int(node) if isinstance(node, float) and node.is_integer() else node
