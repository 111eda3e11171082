"""Splits text into rows of fields."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, dropwhile, islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from crawler.graphfiles.errors import GraphFileError
from crawler.graphfiles.text import line_start, pieces_of

__all__ = [
    "ALIGNED",
    "NO_VALUE",
    "SAMPLE_ROWS",
    "SPACES",
    "Row",
    "Table",
    "is_number",
    "plain_pairs",
    "rows_of",
    "split_on_spaces",
    "whole_number",
]

# SPACES stands for any run of white space, and ALIGNED for a run of two or more characters.
SPACES = " "
ALIGNED = "  "
SAMPLE_ROWS = 1000
# This replaces each cell that is known to be a missing value.
NO_VALUE = "<NA>"

_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?", re.A)
_WORD = re.compile(r'"((?:[^"\\]|\\.|"")*)"(?!\S)|(\S+)')
_GAP = re.compile(r"\s{2,}")
# networkx writes attributes as a dictionary after the edge.
_REMARK = re.compile(r"\s(?:[#%]\s|\{).*")
_ATTRIBUTES = re.compile(r"""\s\{(?:['"].*)?\}\s*$""")
_NETWORKX_ADJLIST = re.compile(r"#.*\n# GMT \w{3} \w{3} .*\n#")
_PADDING = " \t\n\f\v\xa0\u200b\u2007\u202f\u3000"
_ANY_PADDING = re.compile(f"[{_PADDING}]")


class Row(NamedTuple):
    """Holds a record's fields, without trailing empty ones, and the line on which it starts."""

    line: int
    fields: list[str]


@dataclass(frozen=True)
class Table:
    """Holds a table's text, and splits it into rows.

    `hashtags` says that "#word" is a name and no comment, and `is_guess` that the delimiter was
    guessed. Cells in `missing` are read as NO_VALUE.
    """

    text: str
    delimiter: str
    hashtags: bool
    is_guess: bool = False
    missing: frozenset[str] = frozenset()

    @cached_property
    def sample(self) -> list[Row]:
        """Return the first rows, from which the layout is judged."""
        return list(islice(self.rows(), SAMPLE_ROWS))

    @property
    def is_networkx_adjlist(self) -> bool:
        """Return whether the text opens with the comments of networkx's adjacency lists."""
        return _NETWORKX_ADJLIST.match(self.text) is not None

    def rows(self, first_line: int = 1) -> Iterator[Row]:
        rows = rows_of(self.text, self.delimiter, hashtags=self.hashtags)
        if codes := dict.fromkeys(filter(None, self.missing), NO_VALUE):
            rows = (Row(line, list(map(codes.get, fields, fields))) for line, fields in rows)
        return dropwhile(lambda row: row.line < first_line, rows)

    def recurs(self, name: str, row: Row) -> bool:
        """Return whether a later row, other than a copy of `row`, has `name` in column 1 or 2."""
        return self.text.count(name) > 1 and any(
            name in later.fields[:2] and later.fields != row.fields
            for later in self.rows(row.line + 1)
        )


def whole_number(field: str) -> int | None:
    """Return the value of a field of digits that fits in 64 bits, else None."""
    return int(field) if field.isascii() and field.isdigit() and len(field) <= 18 else None


def is_number(field: str) -> bool:
    return _NUMBER.fullmatch(field) is not None


def split_on_spaces(line: str) -> list[str]:
    """Split on white space, except inside double quotes."""
    if '"' not in line:
        return line.split()
    return [bare or quoted for quoted, bare in _WORD.findall(line)]


def rows_of(text: str, delimiter: str, *, hashtags: bool = False) -> Iterator[Row]:
    """Yield the rows, less blank ones and comments. With `hashtags`, "#word" is no comment."""
    lines = enumerate(chain.from_iterable(map(io.StringIO, pieces_of(text))), 1)
    for number, line in lines:
        opening = line.lstrip(_PADDING)[:2]
        if opening[:1] in ("", "%") or opening == "//":
            continue
        if opening[0] == "#" and not (hashtags and opening[1:].strip("#" + _PADDING)):
            continue
        if delimiter == SPACES:
            fields = split_on_spaces(line)
            if len(fields) > 2 and '"' not in line:
                fields = _REMARK.sub("", line).split()
            elif len(fields) > 2:
                fields = split_on_spaces(_ATTRIBUTES.sub("", line))
        elif delimiter == ALIGNED:
            fields = _GAP.split(line.strip())
        elif '"' in line:
            fields = _split_quoted(line, number, lines, delimiter)
        else:
            line = line.removesuffix("\n")
            fields = line.split(delimiter)
        if _ANY_PADDING.search(line):
            fields = [field.strip(_PADDING) for field in fields]
        while fields and not fields[-1]:
            fields.pop()
        if fields:
            yield Row(number, fields)


def _split_quoted(
    line: str, number: int, later: Iterator[tuple[int, str]], delimiter: str
) -> list[str]:
    # If a field goes on in the next line, be strict, or one stray quote would swallow many rows.
    is_open = line.count('"') % 2 == 1
    lines = chain([line], (text for _, text in later)) if is_open else [line]
    try:
        return next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=is_open))
    except csv.Error as error:
        fault = (
            "is not closed" if is_open else f"is over {csv.field_size_limit():,} characters long"
        )
        raise GraphFileError(f"a field in quotation marks {fault}", number) from error


def plain_pairs(text: str, first_line: int, delimiter: str) -> NDArray[np.int64] | None:
    """Return the first two columns from `first_line` on, or None unless all are whole numbers.

    Nearly every large file is of this kind, and numpy reads it several times as fast as `rows_of`.
    """
    spaced = delimiter in (SPACES, ALIGNED)
    gap = r"[ \t]++" if spaced else re.escape(delimiter)
    number = r"(?:[1-9][0-9]{0,17}+|0)"  # Not 007, which is another ID than 7.
    plain_rows = re.compile(rf'(?:{number}{gap}{number}(?:{gap}[^\n"]*+)?+(?:\n++|\Z))++')
    parts = []
    for piece in pieces_of(text, line_start(text, first_line)):
        if piece := piece.rstrip().lstrip("\n"):
            if not plain_rows.fullmatch(piece):
                return None
            sign = None if spaced else delimiter
            lines = piece.split("\n")
            parts.append(np.loadtxt(lines, np.int64, None, sign, usecols=(0, 1), ndmin=2))
    return np.concatenate(parts) if parts else None
