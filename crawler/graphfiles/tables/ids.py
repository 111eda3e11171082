"""Checks an edge list's IDs for accidents that show only once all of them have been read."""

import re
import unicodedata
from collections.abc import Container
from decimal import Decimal

from crawler.graphfiles.edges import ListedEdges
from crawler.graphfiles.errors import GraphFileError, advice, excerpt
from crawler.graphfiles.tables.headings import MISSING
from crawler.graphfiles.tables.layout import Layout, set_columns
from crawler.graphfiles.tables.rows import Table, is_number

__all__ = ["check_ids", "merge_spellings", "refuse_rounded"]

_FLOAT = re.compile(r"\d{1,30}(\.\d{1,30})?([eE]\+?\d{1,2})?", re.A)
# Spreadsheets show a number of 12 digits or more like this, and save what they show.
_ROUNDED = re.compile(r"\d([.,]\d{1,9})?E\+(1[1-9]|[2-9]\d)")
_WAS_ROUNDED = "is an ID that a spreadsheet has rounded; export IDs as text"
_HALF_BRACKETED = re.compile(r"[(\[][^)\]]*|[^(\[]*[)\]]")
# One word among this many numbers is refused, or mentioned, as a likely accident.
_STRAY_TO_REFUSE = 50
_STRAY_TO_MENTION = 5
_MOST_LISTED = 6


def check_ids(listed: ListedEdges, table: Table, layout: Layout, notes: list[str]) -> ListedEdges:
    """Refuse IDs that are surely accidents, mention doubtful ones, and merge equal spellings."""
    names = listed.names
    # An apostrophe is how a long number is kept from a spreadsheet's rounding.
    words = {name for name in names if not is_number(name.removeprefix("'"))}
    if not layout.chosen:
        _refuse_accidents(names, words, table, layout)
    doubtful = words if len(words) * _STRAY_TO_MENTION < len(names) else words & MISSING
    if doubtful:
        line, name = _first_use(doubtful, table, layout)
        notes.append(f"Read {excerpt(name)} on line {line} as a node's name.")
    return merge_spellings(listed)


def merge_spellings(listed: ListedEdges) -> ListedEdges:
    """Make one node of 7 and 7.0, and of an accent written apart from its letter or with it."""
    if all(map(is_number, listed.names)):
        return _as_whole_numbers(listed)
    composed = [unicodedata.normalize("NFC", name) for name in listed.names]
    return listed if composed == listed.names else listed.renamed(composed)


def refuse_rounded(names: list[str]) -> None:
    if rounded := next(filter(_ROUNDED.fullmatch, names), None):
        raise GraphFileError(f"{excerpt(rounded)} {_WAS_ROUNDED}")


def _refuse_accidents(names: list[str], words: set[str], table: Table, layout: Layout) -> None:
    if found := set(filter(_ROUNDED.fullmatch, names)):
        reason = _WAS_ROUNDED
    elif words and words <= MISSING:
        found = words
        reason = "is no number, unlike the other IDs; mend the row or, to skip such rows, "
        reason += advice("missing", ",".join(sorted(words)))
    elif words and len(words) * _STRAY_TO_REFUSE < len(names):
        found = words
        reason = "is no number, unlike the other IDs; mend the row or, if it is a node's name, "
        reason += set_columns(layout.ends)
        if len(words) <= _MOST_LISTED:
            reason += f"; if it stands for nobody, {advice('missing', ','.join(sorted(words)))}"
    elif len(words) == len(names) and all(map(_HALF_BRACKETED.fullmatch, names)):
        found, reason = words, "holds half a pair of brackets; save the edges without them"
    if found:
        line, name = _first_use(found, table, layout)
        raise GraphFileError(f"{excerpt(name)} {reason}", line)


def _first_use(names: Container[str], table: Table, layout: Layout) -> tuple[int, str]:
    uses = (
        (line, fields[end])
        for line, fields in table.rows(layout.first.line)
        for end in layout.ends
        if end < len(fields)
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
