"""Checks on an edge list's IDs that need the whole list."""

import re
from collections.abc import Container
from decimal import Decimal

import numpy as np

from crawler.graphfiles._edges import ListedEdges
from crawler.graphfiles._errors import GraphFileError, excerpt
from crawler.graphfiles._layout import SET_COLUMNS, Layout
from crawler.graphfiles._rows import Row, is_number, whole_number

__all__ = ["check_ids", "without_size_line"]

_MISSING = {"NA", "N/A", "#N/A", "NaN", "nan", "NULL", "null", "None", "\\N"}
_FLOAT = re.compile(r"\d{1,30}(\.\d{1,30})?([eE]\+?\d{1,2})?", re.A)
# Spreadsheets show a number of 12 digits or more like this, and save what they show.
_ROUNDED = re.compile(r"\d([.,]\d{1,9})?E\+(1[1-9]|[2-9]\d)")
_NUMBERS_PER_STRAY_WORD = 50


def check_ids(
    listed: ListedEdges, rows: list[Row], layout: Layout, notes: list[str]
) -> ListedEdges:
    """Refuse IDs that are surely accidents, and spell 7.0 as 7."""

    def refuse(names: Container[str], reason: str) -> GraphFileError:
        line, name = next(
            (row.line, row.fields[end])
            for row in rows
            for end in layout.ends
            if row.fields[end] in names
        )
        return GraphFileError(f"{excerpt(name)} {reason}", line)

    names = listed.names
    words = {name for name in names if not is_number(name)}
    if not layout.chosen:
        if rounded := set(filter(_ROUNDED.fullmatch, names)):
            raise refuse(rounded, "is an ID that a spreadsheet has rounded; export IDs as text")
        if words and (words <= _MISSING or len(words) * _NUMBERS_PER_STRAY_WORD < len(names)):
            reason = (
                f"is no number, unlike the other IDs; mend the row or, to keep it, {SET_COLUMNS}"
            )
            raise refuse(words, reason)
        if rows and all(row.fields[layout.ends[0]].startswith(("(", "[")) for row in rows):
            if any(row.fields[-1].endswith((")", "]")) for row in rows):
                raise refuse(words, "starts with a bracket; save the edges without brackets")
    notes += [f"Read {name!r} as a node's name." for name in sorted(words & _MISSING)]

    if not words and any(not name.isdigit() for name in names):
        values = [Decimal(name) for name in names if _FLOAT.fullmatch(name)]
        if len(values) == len(names) and all(value == int(value) for value in values):
            return listed.renamed([str(int(value)) for value in values])
    return listed


def without_size_line(listed: ListedEdges, layout: Layout, notes: list[str]) -> ListedEdges:
    """Drop a first row of "nodes edges" or "rows columns entries" that matches the rest."""
    line, fields = layout.first
    *extents, edges = map(whole_number, fields)
    rest = listed.pairs[1:]
    # Some files list each edge both ways and count it once.
    if (
        len(extents) not in (1, 2)
        or None in extents
        or not edges
        or len(rest) not in (edges, 2 * edges)
    ):
        return listed
    present = np.unique(rest)
    names = [listed.names[node] for node in present.tolist()]
    nodes = max(extent or 0 for extent in extents)
    highest = whole_number(names[-1])
    if nodes != len(names) and (highest is None or nodes < highest):
        return listed
    could_be_edge = fields[0] != fields[1] or len(fields) == 2
    if could_be_edge and len(fields) == layout.width and {*fields[:2]} <= {*names}:
        raise GraphFileError(
            f"{excerpt(' '.join(fields))} could be an edge, or the numbers of nodes and edges; "
            "turn the header option on to skip it, or off to keep it",
            line,
        )
    notes.append(f"Skipped line {line}, which gives the numbers of nodes and edges.")
    return ListedEdges(names, np.searchsorted(present, rest))
