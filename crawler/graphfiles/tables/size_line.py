"""Checks an edge list against the size that its first row or a comment states."""

import re

import numpy as np

from crawler.graphfiles.edges import ListedEdges
from crawler.graphfiles.errors import GraphFileError, excerpt
from crawler.graphfiles.tables.layout import Layout
from crawler.graphfiles.tables.rows import whole_number
from crawler.graphfiles.text import line_at

__all__ = ["check_stated_size", "without_size_line"]

_SNIFFED = 4096
# This matches the number of edges in SNAP's comment, or in KONECT's second line.
_STATED = re.compile(
    r"^#[ \t]*Nodes:? \d+,?\s+Edges:? (\d{1,18})\b|\A% ?(?:a?sym|bip)\b.*\n% ?(\d{1,18}) \d+ \d+$",
    re.I | re.M,
)


def check_stated_size(text: str, rows: int, notes: list[str]) -> None:
    """Refuse a file with far fewer edges than its comment promises."""
    if not (found := _STATED.search(text, 0, _SNIFFED)):
        return
    stated, line = int(found[1] or found[2]), line_at(text, found.end() - 1)
    # Some files list each edge both ways and count it once, or the reverse.
    if stated in (rows, 2 * rows) or rows == 2 * stated:
        return
    if rows < 0.9 * stated:
        raise GraphFileError(
            f"the comment promises {stated:,} edges, but {rows:,} follow, so the file may be cut "
            "short; if it was shortened on purpose, delete the comment",
            line,
        )
    notes.append(f"Line {line} promises {stated:,} edges, but {rows:,} follow.")


def _refuse_wrong_size_line(listed: ListedEdges, layout: Layout, numbers: list[int]) -> None:
    """Refuse a first row that has the right number of nodes but a wrong number of edges."""
    nodes, edges = numbers[0], numbers[-1 if numbers[0] == numbers[1] else 1]
    # Names are in numeric order, so the count is the last if it was taken for a node.
    ids = [n for n in map(whole_number, listed.names[-3:]) if n is not None and n != edges]
    is_dense = len(ids) > 1 and ids[-1] == nodes <= 2 * len(listed.names)
    if not is_dense or not 1.1 * nodes + 1 < edges <= nodes * nodes:
        return
    is_a_node = listed.names[-1] == str(edges) and (listed.pairs[1:] == len(listed.names) - 1).any()
    is_weighted_loop = len(numbers) == layout.width == 3 and len(listed.pairs) < 3
    if not is_a_node and not is_weighted_loop:
        raise GraphFileError(
            f"the size line promises {edges:,} edges, but {len(listed.pairs) - 1:,} follow, so the "
            "file may be cut short; if it is whole, mend the line; if the line is an edge, turn "
            "the header option off",
            layout.first.line,
        )


def without_size_line(listed: ListedEdges, layout: Layout, notes: list[str]) -> ListedEdges:
    """Drop a first row such as "nodes edges" or "rows columns entries" that matches the rest."""
    line, fields = layout.first
    numbers = [number for number in map(whole_number, fields) if number is not None]
    rest = listed.pairs[1:]
    # Some files list each edge both ways and count it once.
    edges = next((n for n in reversed(numbers) if n > 1 and len(rest) in (n, 2 * n)), None)
    if not 2 <= len(numbers) == len(fields) <= 3:
        return listed
    if edges is None:
        _refuse_wrong_size_line(listed, layout, numbers)
        return listed
    present = np.unique(rest)
    names = [listed.names[node] for node in present.tolist()]
    numbers.remove(edges)
    nodes = max(numbers)
    if nodes != len(names) and nodes < max(len(names), whole_number(names[-1]) or nodes + 1):
        return listed
    # The edges seldom come first, and among small numbers such a match is mostly chance.
    edges_first = len(fields) == layout.width and fields[-1] != str(edges)
    if edges_first and not nodes == len(names) < edges:
        return listed

    known = {str(nodes), str(edges)} & set(names)
    is_sure = (
        len(fields) != layout.width
        or (len(fields) == 3 and fields[0] == fields[1])
        or str(edges) not in known
        or (nodes == len(names) and str(nodes) not in known)
    )
    if not is_sure:
        raise GraphFileError(
            f"{excerpt(' '.join(fields))} could be an edge, or the numbers of nodes and edges; "
            "turn the header option on to skip it, or off to keep it",
            line,
        )
    notes.append(f"Skipped line {line}, which gives the numbers of nodes and edges.")
    return ListedEdges(names, np.searchsorted(present, rest))
