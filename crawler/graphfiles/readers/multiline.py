"""Reads networkx's multiline adjacency list: a node and its degree, then a line for each friend."""

import re
from dataclasses import replace

from crawler.graphfiles.edges import ListedEdges
from crawler.graphfiles.options import Options
from crawler.graphfiles.readers.networkx_graphs import listed_edges, parsed

__all__ = ["is_multiline_adjlist", "read_multiline_adjlist"]

_OPENING = re.compile(
    r"(?:#.*+\n)*+(?:[^{\n]+\W0\n)*+[^{\n]+([ \t,;|])\d+[ \t]*\n[^{\n]+\1\{.*\}[ \t]*\n"
)


def is_multiline_adjlist(head: str) -> bool:
    found = _OPENING.match(head)
    # In an edge list with attributes on some rows, the row with them has one field more.
    return found is not None and not re.search(
        r"^(\d+|[a-z])[ \t,;|](\d+|[a-z])[ \t,;|]\{", found[0], re.M
    )


def read_multiline_adjlist(text: str, options: Options, notes: list[str]) -> ListedEdges:
    import networkx

    sign = re.escape(found[1] if (found := _OPENING.match(text)) else " ")
    # Names may hold the delimiter, so only the one before a degree or the attributes counts.
    lines = (
        re.sub(
            rf"{sign}(?:\{{.*|(\d+))$", lambda end: f"\0{end[1]}" if end[1] else "", line, count=1
        )
        for line in map(str.rstrip, text.split("\n"))
        if line and not line.startswith("#")
    )
    graph = parsed(
        "as a multiline adjacency list",
        text.count("\n"),
        lambda: networkx.parse_multiline_adjlist(
            lines, comments="\n", delimiter="\0", create_using=networkx.MultiDiGraph
        ),
    )
    return replace(listed_edges(graph), directed=None)
