"""Reads LEDA's .gw files. networkx would merge nodes that have the same label."""

from dataclasses import replace

from crawler.graphfiles.edges import ListedEdges
from crawler.graphfiles.errors import GraphFileError, excerpt
from crawler.graphfiles.options import Options
from crawler.graphfiles.tables.rows import whole_number

__all__ = ["read_leda"]

_DIRECTED = {"-1": True, "-2": False}

Lines = list[tuple[int, str]]


def read_leda(text: str, options: Options, notes: list[str]) -> ListedEdges:
    stripped = enumerate(map(str.strip, text.split("\n")), 1)
    lines = [(line, content) for line, content in stripped if content[:1] not in ("", "#")]
    # Skip the banner, and the types of the nodes' and edges' labels.
    lines = lines[3:]
    # Older files have no line for the direction, and are directed.
    directed = _DIRECTED[lines.pop(0)[1]] if lines and lines[0][1] in _DIRECTED else True
    nodes = _section(lines, "nodes")
    edges = _section(lines[len(nodes) + 1 :], "edges")
    if extra := lines[len(nodes) + len(edges) + 2 :]:
        raise GraphFileError(f"has more edges than the {len(edges):,} promised", extra[0][0])
    ends: list[str] = []
    for line, content in edges:
        pair = [whole_number(field) or 0 for field in content.split()[:2]]
        if len(pair) < 2 or not 1 <= min(pair) <= max(pair) <= len(nodes):
            reason = f"an edge needs two numbers from 1 to {len(nodes)}, not {excerpt(content)}"
            raise GraphFileError(reason, line)
        ends += map(str, pair)
    labels = {
        str(node): content.removeprefix("|{").removesuffix("}|")
        for node, (_, content) in enumerate(nodes, 1)
    }
    listed = ListedEdges.from_names(ends, list(labels)).labelled(labels, notes)
    return replace(listed, directed=directed)


def _section(lines: Lines, kind: str) -> Lines:
    """Return the lines of a section, whose first line says how many there are."""
    line, content = lines[0] if lines else (None, "")
    if (count := whole_number(content)) is None:
        raise GraphFileError(f"is not valid LEDA: the number of {kind} is missing", line)
    if count >= len(lines):
        raise GraphFileError(f"promises {count:,} {kind}, but {len(lines) - 1:,} follow", line)
    return lines[1 : count + 1]
