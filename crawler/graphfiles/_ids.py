"""Checks on an edge list's IDs that need the whole list."""

import re
import unicodedata
from collections.abc import Container
from decimal import Decimal

import numpy as np

from crawler.graphfiles._edges import ListedEdges, counted
from crawler.graphfiles._errors import GraphFileError, excerpt
from crawler.graphfiles._headings import MISSING
from crawler.graphfiles._layout import SET_COLUMNS, Layout
from crawler.graphfiles._rows import Table, is_number, whole_number

__all__ = ["check_ids", "without_size_line"]

_FLOAT = re.compile(r"\d{1,30}(\.\d{1,30})?([eE]\+?\d{1,2})?", re.A)
# Spreadsheets show a number of 12 digits or more like this, and save what they show.
_ROUNDED = re.compile(r"\d([.,]\d{1,9})?E\+(1[1-9]|[2-9]\d)")
_HALF_BRACKETED = re.compile(r"[(\[][^)\]]*|[^(\[]*[)\]]")
# One word among this many numbers is refused, or mentioned, as a likely accident.
_STRAY_TO_REFUSE = 50
_STRAY_TO_MENTION = 5


def check_ids(listed: ListedEdges, table: Table, layout: Layout, notes: list[str]) -> ListedEdges:
    """Refuse IDs that are surely accidents, mention doubtful ones, and merge equal spellings."""
    names = listed.names
    # An apostrophe is how a long number is kept from a spreadsheet's rounding.
    words = {name for name in names if not is_number(name.removeprefix("'"))}
    if not layout.chosen:
        _refuse_accidents(names, words, table, layout)
    if not words:
        return _as_whole_numbers(listed)
    doubtful = words if len(words) * _STRAY_TO_MENTION < len(names) else words & MISSING
    if doubtful:
        line, name = _first_use(doubtful, table, layout)
        notes.append(f"Read {excerpt(name)} on line {line} as a node's name.")
    # An accent may be a character of its own or part of its letter: the text is the same.
    composed = [unicodedata.normalize("NFC", name) for name in names]
    if composed != names:
        listed = listed.renamed(composed)
    notes += _describe_lookalikes(listed.names)
    return listed


def _refuse_accidents(names: list[str], words: set[str], table: Table, layout: Layout) -> None:
    if found := set(filter(_ROUNDED.fullmatch, names)):
        reason = "is an ID that a spreadsheet has rounded; export IDs as text"
    elif words and (words <= MISSING or len(words) * _STRAY_TO_REFUSE < len(names)):
        found = words
        reason = f"is no number, unlike the other IDs; mend the row or, to keep it, {SET_COLUMNS}"
    elif len(words) == len(names) and all(map(_HALF_BRACKETED.fullmatch, names)):
        found, reason = words, "holds half a pair of brackets; save the edges without them"
    if found:
        line, name = _first_use(found, table, layout)
        raise GraphFileError(f"{excerpt(name)} {reason}", line)


def _first_use(names: Container[str], table: Table, layout: Layout) -> tuple[int, str]:
    uses = (
        (row.line, row.fields[end]) for row in table.rows(layout.first.line) for end in layout.ends
    )
    return next((line, name) for line, name in uses if name in names)


def _as_whole_numbers(listed: ListedEdges) -> ListedEdges:
    """Spell 7.0 and 1e+05, as pandas, numpy and R write them, as 7 and 100000."""
    if all(name.isdigit() for name in listed.names):
        return listed
    values = [Decimal(name) for name in listed.names if _FLOAT.fullmatch(name)]
    if len(values) == len(listed.names) and all(value == int(value) for value in values):
        return listed.renamed([str(int(value)) for value in values])
    return listed


def _describe_lookalikes(names: list[str]) -> list[str]:
    """IDs are opaque, so "Ann" and "ann." stay two nodes. But it may be a slip, so say so."""
    first_spellings: dict[str, str] = {}
    alike = []
    for name in names:
        folded = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
        if (first := first_spellings.setdefault(folded, name)) != name:
            alike.append(f"{excerpt(first)} and {excerpt(name)}")
    if not alike:
        return []
    return [
        f"Kept apart {counted(len(alike), 'pair')} of names that look alike, such as {alike[0]}."
    ]


def without_size_line(listed: ListedEdges, layout: Layout, notes: list[str]) -> ListedEdges:
    """Drop a first row such as "nodes edges" or "rows columns entries" that matches the rest."""
    line, fields = layout.first
    numbers = [number for number in map(whole_number, fields) if number is not None]
    rest = listed.pairs[1:]
    # Some files list each edge both ways and count it once.
    edges = next((n for n in reversed(numbers) if n > 1 and len(rest) in (n, 2 * n)), None)
    if edges is None or not 2 <= len(numbers) == len(fields) <= 3:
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
