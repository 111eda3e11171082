"""Tells a whole graph from a function, and reads a whole graph from a file or from memory."""

import os
from collections.abc import Set
from pathlib import Path
from typing import Any

from crawler.graphfiles import GraphFileError, LoadedGraph, from_memory, read_graph
from estimator import PlanError, Scope

__all__ = ["is_function", "load_graph", "source_name"]

_LONGEST_SOURCE_NAME = 128
_OPTIONS_IN_MEMORY = {"format", "columns", "missing", "two_mode", "keep_zeros"}
_OPTIONS = _OPTIONS_IN_MEMORY | {"encoding", "delimiter", "header", "member"}


def is_function(graph: object) -> bool:
    # networkx's view of edges can be called too.
    return callable(graph) and not isinstance(graph, Set) and not _is_networkx(graph)


def source_name(graph: object) -> str:
    """Return the name under which a result records where its graph came from."""
    if isinstance(graph, str | os.PathLike):
        return Path(graph).name[-_LONGEST_SOURCE_NAME:] or "file"
    if _is_networkx(graph):
        return "networkx"
    if is_function(graph):
        return "function"
    return "igraph" if hasattr(type(graph), "get_edgelist") else type(graph).__name__


def load_graph(graph: Any, scope: Scope = "component", **options: Any) -> LoadedGraph:
    """Read a graph from a file or from memory, and keep the part that `scope` covers."""
    is_path = isinstance(graph, str | os.PathLike)
    if unknown := options.keys() - (_OPTIONS if is_path else _OPTIONS_IN_MEMORY):
        raise TypeError(f"got an unexpected keyword argument {min(unknown)!r}")
    if is_path:
        return read_graph(graph, scope=scope, **options)
    try:
        return from_memory(graph, scope=scope, **options)
    except GraphFileError as error:
        is_in_columns = error.reason.startswith(("the columns option", "there is no column"))
        raise PlanError("columns" if is_in_columns else "graph", error.reason) from None


def _is_networkx(graph: object) -> bool:
    return all(hasattr(graph, name) for name in ("is_directed", "nodes", "edges"))
