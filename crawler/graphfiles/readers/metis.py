"""Reads METIS, in which line i after a line of sizes lists the friends of node i, from 1."""

import re
from dataclasses import replace

import numpy as np

from crawler.graphfiles.edges import ListedEdges
from crawler.graphfiles.errors import GraphFileError, excerpt
from crawler.graphfiles.options import Options
from crawler.graphfiles.tables.cells import is_distinct
from crawler.graphfiles.tables.rows import whole_number

__all__ = ["is_metis", "read_metis"]

# The size line has the numbers of nodes and edges, three flags (for node sizes, node weights and
# edge weights), and the number of weights that each node has.
_SIZES = re.compile(
    r"(?:\s*+%.*+)*+\s*+(\d{1,18})[ \t]+(\d{1,18})"
    r"(?:[ \t]+([01]{1,3})(?:[ \t]+(\d{1,3}))?)?[ \t]*\n",
    re.A,
)
_SNIFFED = 20_000


def is_metis(text: str) -> bool:
    """Return whether the text is METIS, whole or damaged."""
    if not (sizes := _SIZES.match(text)):
        return False
    nodes, edges = int(sizes[1]), int(sizes[2])
    if not 2 < nodes <= 2 * edges <= nodes * nodes:
        return False
    head = text[sizes.end() : sizes.end() + _SNIFFED].split("\n")[:-1]
    rows = [fields for line in head if (fields := line.split()) and not line.startswith("%")]
    if not all(field.isdigit() for fields in rows for field in fields):
        return False
    widths = set(map(len, rows))
    if len(widths) > 2 and not is_distinct([fields[0] for fields in rows]):
        is_weighted = "1" in (sizes[3] or "")
        return is_weighted or all((whole_number(f) or 0) <= nodes for row in rows for f in row)
    if text.count("\n") > 2 * nodes + 100:
        return False
    try:
        _links(text)
    except GraphFileError:
        return False
    return True


def read_metis(text: str, options: Options, notes: list[str]) -> ListedEdges:
    listed = _links(text)
    notes.append("Read METIS, in which line i after the sizes lists the friends of node i.")
    return listed


def _links(text: str) -> ListedEdges:
    if not (sizes := _SIZES.match(text)):
        raise GraphFileError("METIS begins with the numbers of nodes and edges")
    nodes, edges, size_line = int(sizes[1]), int(sizes[2]), sizes[0].count("\n")
    has_size, has_weights, has_edge_weights = (flag == "1" for flag in (sizes[3] or "").zfill(3))
    skipped = has_size + has_weights * int(sizes[4] or 1)
    ends: list[int] = []
    node = 0
    for line, content in enumerate(text[sizes.end() :].rstrip().split("\n"), size_line + 1):
        if content.lstrip().startswith("%"):
            continue
        node += 1  # A blank line is a node with no friends.
        for field in content.split()[skipped :: 1 + has_edge_weights]:
            if not 1 <= (friend := whole_number(field) or 0) <= nodes:
                raise GraphFileError(f"{excerpt(field)} is no METIS node from 1 to {nodes}", line)
            ends += node, friend
    pairs = np.array(ends, np.int64).reshape(-1, 2)
    if node > nodes or len(pairs) != 2 * edges:
        raise GraphFileError(
            f"looks like METIS, but its size line promises {nodes:,} nodes and {edges:,} edges, "
            f"and {node:,} lines with {len(pairs) // 2:,} edges follow",
            size_line,
        )
    listed = ListedEdges.from_numbers(pairs)
    first, second = listed.pairs.T
    count = len(listed.names)
    if not np.array_equal(np.sort(first * count + second), np.sort(second * count + first)):
        raise GraphFileError("looks like METIS, but does not list every edge at both its ends")
    return replace(listed, pairs=listed.pairs[first <= second], directed=False)
