"""Lists the edges of networkx graphs, and runs networkx's parsers for other readers."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from crawler.graphfiles.edges import ListedEdges, node_numbers
from crawler.graphfiles.errors import GraphFileError, excerpt
from crawler.graphfiles.memory import check_memory

__all__ = ["listed_edges", "listed_pairs", "parsed"]

_BYTES_AN_ELEMENT = 700
_GML_POSITION = re.compile(r" at \((\d+), \d+\)")


def parsed(kind: str, elements: int, parse: Callable[[], Any]) -> Any:
    """Run a parser of networkx's on a file that has about `elements` nodes and edges."""
    check_memory(elements * _BYTES_AN_ELEMENT, f"{elements:,} nodes and edges")
    try:
        return parse()
    except MemoryError:
        raise
    except Exception as error:  # On bad input networkx raises KeyError, TypeError and more.
        position = _GML_POSITION.search(str(error))
        reason = f"is not valid {kind}: {excerpt(_GML_POSITION.sub('', str(error)))}"
        raise GraphFileError(reason, int(position[1]) if position else None) from error


def listed_edges(graph: Any) -> ListedEdges:
    """Return the edges of a networkx graph of any class."""
    return replace(listed_pairs(graph.edges(), graph), directed=graph.is_directed())


def listed_pairs(pairs: Iterable[Iterable[Any]], others: Iterable[Any] = ()) -> ListedEdges:
    """Return the edges between any hashable values, each named as `str` spells it."""
    numbers: defaultdict[Any, int] = node_numbers()
    try:
        ends = np.fromiter(map(numbers.__getitem__, chain.from_iterable(pairs)), np.int64)
    except TypeError as error:
        raise GraphFileError(f"has a node that is no name, number or tuple: {error}") from error
    nodes = [*numbers, *(node for node in others if node not in numbers)]
    if any(node is None or (isinstance(node, float) and math.isnan(node)) for node in nodes):
        raise GraphFileError("an edge lacks one of its ends; drop such rows first")
    listed = ListedEdges.from_positions(ends, list(map(str, nodes)))
    if len(listed.names) < len(nodes):
        raise GraphFileError("has two nodes whose IDs read the same, such as 1 and '1'")
    return listed
