"""Finds what separates an edge list's fields."""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice

from crawler.graphfiles.errors import GraphFileError
from crawler.graphfiles.tables.headings import named_ends
from crawler.graphfiles.tables.rows import ALIGNED, SAMPLE_ROWS, SPACES, Row, is_number, rows_of

__all__ = ["find_delimiter", "named_delimiter", "shared_share"]

_SAMPLE_CHARACTERS = 200_000
# Where the evidence is even, the one least likely to be part of a name wins.
_CANDIDATES = ("\t", ";", ",", "|", ALIGNED, SPACES)
_NAMES = {"tab": "\t", "\\t": "\t", "space": SPACES, "comma": ",", "semicolon": ";"}
_EXCEL_HINT = re.compile(r'"?sep=([^\w"\n])"?\W*?\n', re.I)


def named_delimiter(option: str) -> str:
    """Return the delimiter that the user's option stands for."""
    delimiter = _NAMES.get(option.lower(), option)
    if len(delimiter) != 1 or delimiter in '"\r\n' or delimiter.isalnum():
        raise GraphFileError(f"the delimiter must be one sign, tab or space, not {option!r}")
    return delimiter


def find_delimiter(text: str, *, hashtags: bool) -> str:
    """Return the delimiter under which the first rows look most like edges."""
    if hint := _EXCEL_HINT.match(text):
        return hint[1]
    return max(_CANDIDATES, key=lambda delimiter: _evidence(text, delimiter, hashtags))


def shared_share(rows: Sequence[Row], first: int, second: int) -> float:
    """Return the share of two columns' values that occur in both, which is high for edges' ends."""
    wide = [row.fields for row in rows if len(row.fields) > max(first, second)]
    left, right = {fields[first] for fields in wide}, {fields[second] for fields in wide}
    return len(left & right) / max(len(left | right), 1)


def _evidence(text: str, delimiter: str, hashtags: bool) -> tuple[bool, ...]:
    """Score a delimiter by tests on the first rows. Tuples compare by the weightiest test first."""
    rows: list[Row] = []
    # A quoted field may run past the sample's end, or be unmatched under this delimiter.
    with suppress(GraphFileError):
        sample = text[: text.find("\n", _SAMPLE_CHARACTERS) + 1 or None]
        rows.extend(islice(rows_of(sample, delimiter, hashtags=hashtags), SAMPLE_ROWS))
    split = [row for row in rows if len(row.fields) > 1]
    late = rows[len(rows) // 2 :]  # The later half holds no titles.
    # In an adjacency list, a node whose friends have all named it stands alone.
    named = {field for row in split for field in row.fields[1:]}
    fits = 2 * sum(len(row.fields) > 1 or row.fields[0] in named for row in late) > len(late)
    numeric = sum(all(map(is_number, row.fields[:2])) for row in split)
    recurring = shared_share(split, 0, 1) > 0
    if delimiter == SPACES:  # Words of names recur too, but then more words follow.
        wordy = sum(not all(map(is_number, row.fields[2:3])) for row in split)
        recurring = shared_share(split, 0, 1) > 0.2 and 2 * wordy < len(split)
    headed = any(named_ends(row.fields) for row in split[:20])
    # "1,<tab>2" is not the IDs "1," and "2".
    clean = not any(row.fields[0].endswith((",", ";")) for row in late)
    if headed:
        return fits, clean, True
    return fits, clean, False, 2 * numeric > len(split), recurring, bool(split)
