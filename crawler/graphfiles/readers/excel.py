"""Reads Excel workbooks (.xlsx) with openpyxl."""

import io
import re
import warnings
from collections.abc import Iterator
from itertools import islice
from typing import Any

from crawler.graphfiles.archives import check_size, check_zip
from crawler.graphfiles.errors import GraphFileError, advice, excerpt
from crawler.graphfiles.options import Options
from crawler.graphfiles.readers.extras import damage_refused, extra_module
from crawler.graphfiles.tables.headings import named_ends
from crawler.graphfiles.tables.sheet import Sheet

__all__ = ["read_workbook"]

_KIND = "an Excel workbook"
_GRAPH_TITLE = re.compile(r"\b(edge|links?\b|ties\b|adjacen|matrix)", re.I)
_OTHER_TITLE = re.compile(r"node|vert|attrib|read.?me|notes?\b|about|info|codebook|legend", re.I)
_TOP_ROWS = 50
_MOST_ROWS = 2**20  # Excel's own limit.
_EXACT_BELOW = 10**15  # Excel keeps 15 digits.
_BYTES_A_CELL = 8


def read_workbook(data: bytes, options: Options, notes: list[str]) -> Sheet:
    openpyxl = extra_module("openpyxl", _KIND)
    with damage_refused(_KIND), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions.
        check_zip(data)
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        try:
            sheet = _choose(book.worksheets, options.member, notes)
            rows = list(_rows(sheet))
        finally:
            book.close()
    filled = [sum(map(bool, row)) for row in rows]
    if max(filled) == 1 and len(set(map(len, filter(None, rows)))) == 1:
        # The sheet holds text that was pasted into one column.
        return Sheet("\n".join("".join(row) for row in rows))
    # The table may stand further right than its title.
    enough = max(filled) / 2
    margin = min(_indent(row) for row, count in zip(rows, filled, strict=True) if count > enough)
    if 10 * sum(_indent(row) < margin for row in rows if row) > len(rows) + 20:
        margin = min(map(_indent, filter(None, rows)))
    return Sheet.from_rows(row[min(margin, _indent(row)) :] for row in rows)


def _indent(row: list[str]) -> int:
    return next((column for column, cell in enumerate(row) if cell), 0)


def _choose(sheets: list[Any], member: str | None, notes: list[str]) -> Any:
    """Return the sheet that `member` names, or else the only one that seems to hold a graph."""
    tops = {sheet: list(islice(filter(None, _rows(sheet)), _TOP_ROWS)) for sheet in sheets}
    filled = [sheet for sheet in sheets if tops[sheet]]
    if not filled:
        raise GraphFileError("is an empty workbook")
    if member is not None:
        fitting = [sheet for sheet in filled if sheet.title.casefold() == member.casefold()]
    else:
        fitting = [s for s in filled if not _OTHER_TITLE.search(s.title)] or filled
        fitting = [s for s in fitting if any(len(row) > 1 for row in tops[s])] or fitting
        fitting = [
            s for s in filled if _GRAPH_TITLE.search(s.title) or any(map(named_ends, tops[s][:5]))
        ] or fitting
    if len(fitting) != 1:
        titles = ", ".join(excerpt(sheet.title) for sheet in (fitting or filled)[:8])
        raise GraphFileError(
            f"the workbook has the sheets {titles}; {advice('member', 'one of them')}"
        )
    if len(filled) > 1:
        notes.append(f"Read {excerpt(fitting[0].title)}, one of {len(filled)} sheets.")
    return fitting[0]


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # The stated dimensions may be wrong, or far too large.
    size = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True)):
        if number >= _MOST_ROWS:
            raise GraphFileError(f"has a sheet of more than {_MOST_ROWS:,} rows")
        # A small file can name far columns, or one long string, many times over.
        size += _BYTES_A_CELL * len(values)
        row = ["" if value is None else _text(value) for value in values]
        size += sum(map(len, row))
        check_size(size)
        while row and not row[-1]:
            row.pop()
        yield row


def _text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        if abs(value) >= _EXACT_BELOW:
            # Excel has rounded such a number. In this spelling it is refused if it is an ID.
            return f"{value:.5E}"
        return str(int(value)) if value == int(value) else str(value)
    return "; ".join(str(value).strip().splitlines())
