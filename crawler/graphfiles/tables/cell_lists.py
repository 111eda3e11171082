"""Recognises a table in which one cell holds all of a node's friends, as "[2, 6, 8]" does."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from crawler.graphfiles.errors import GraphFileError
from crawler.graphfiles.options import Options
from crawler.graphfiles.tables.cells import NOBODY, Fit, as_id, is_date, is_distinct, share_in
from crawler.graphfiles.tables.delimiter import shared_share
from crawler.graphfiles.tables.headings import is_attribute, is_friend_heading, named_ends
from crawler.graphfiles.tables.layout import chosen_ends
from crawler.graphfiles.tables.list_layout import ListLayout, Rows, column_of, split_header
from crawler.graphfiles.tables.rows import Table

__all__ = ["find_cell_lists", "split_cell"]

_SEPARATORS = ";|,\n "
_SNIFFED = 20_000
_MOST_COLUMNS = 30
# Python's lists, sets and tuples, PostgreSQL's arrays, and R's vectors.
_BRACKETED = re.compile(r"\[(.*)\]|\{([^:]*)\}|c?\((.*)\)|(?:set|list)\(()\)|\w+\((0)\)", re.S)
_ITEM = re.compile(r"""'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)\"""")
_KEY = re.compile(r"""('[^']*'|"[^"]*"|\b\w++):""")
_INNER_DICTIONARY = re.compile(r"\{[^{}]*\}")
_BEFORE_LIST = re.compile(r"^([^\s\[]+)[ ,](?=\[)|^([^\n>]*[^\n>-]) --?> ?", re.M)
_NUMPY_SCALAR = re.compile(r"np\.\w+\(([^()]*)\)")
_GROUPED_DIGITS = re.compile(r"\d{1,3}([, ]\d{3})*|\d+,\d+")


def split_cell(cell: str, separator: str) -> list[str]:
    """Return the names in a cell."""
    # A dictionary maps each friend to a weight or to attributes.
    if cell.startswith("{") and ":" in cell:
        return [key.strip("'\"") for key in _KEY.findall(_INNER_DICTIONARY.sub("", cell[1:]))]
    if found := _BRACKETED.fullmatch(cell):
        cell = _NUMPY_SCALAR.sub(r"\1", "".join(filter(None, found.groups()[:3])))
        if cell.lstrip().startswith(("'", '"')):
            return [(single or double).strip() for single, double in _ITEM.findall(cell)]
    items = cell.split() if separator == " " else cell.split(separator)
    return [name for item in items if (name := item.strip()) not in NOBODY]


def find_cell_lists(table: Table, options: Options) -> ListLayout | None:
    for candidate in _splittings(table):
        headings, body = split_header(candidate, options.header)
        rows = [row.fields for row in body]
        for owner, cell in _column_pairs(candidate, headings, rows, options):
            is_named = cell < len(headings) and is_friend_heading(headings[cell])
            is_expected = candidate is table and (is_named or cell == owner + 1 == 1)
            # Beside an edge, a list is one of its attributes.
            if cell != 1 and not (
                is_named or options.columns or is_distinct(column_of(rows, owner))
            ):
                continue
            if separator := _separator(rows, owner, cell, is_expected):
                return ListLayout(
                    candidate, body[0].line, Fit.SURE, owner, cell=cell, separator=separator
                )
    return None


def _splittings(table: Table) -> Iterator[Table]:
    """Yield other ways to cut each row in two, since a list's commas can pass for delimiters.

    The table as it stands comes last.
    """
    head = table.text[:_SNIFFED]
    for sign in ":\t;|," if table.is_guess else "":
        if sign != table.delimiter and 2 * head.count(sign) > head.count("\n"):
            other = replace(table, delimiter=sign)
            with suppress(GraphFileError):  # A quote may be unmatched under this delimiter.
                rows = [row.fields for row in other.sample]
                if rows and max(map(len, rows)) == 2 and is_distinct(column_of(rows, 0)):
                    yield other
    if table.is_guess and 2 * len(_BEFORE_LIST.findall(head)) > head.count("\n"):
        yield replace(table, text=_BEFORE_LIST.sub("\\1\\2\t", table.text), delimiter="\t")
    yield table


def _column_pairs(
    table: Table, headings: list[str], rows: Rows, options: Options
) -> list[tuple[int, int]]:
    """Return the pairs of columns that could hold a row's node and the list of its friends."""
    if options.columns:
        with suppress(GraphFileError):  # The reader of edge lists looks harder for the headings.
            return [chosen_ends(options.columns, headings)]
        return []
    if named := named_ends(headings):
        return [named]
    width = min(max(map(len, rows)), _MOST_COLUMNS)
    columns = [c for c in range(width) if c >= len(headings) or not is_attribute(headings[c])]
    if headings and not headings[0] and len(columns) > 2:
        columns = columns[1:]  # The first column is pandas's index.
    if width < 3 or (len(columns) > 1 and shared_share(table.sample, *columns[:2]) > 0.1):
        return [(0, 1), (1, 0)] if width < 3 else [(columns[0], columns[1])]
    return [(owner, cell) for owner in columns[:4] for cell in columns if cell > owner]


def _separator(rows: Rows, owner: int, cell: int, is_expected: bool) -> str | None:
    """Find the sign between names, if the column `cell` lists nodes like those in `owner`."""
    owners, cells = list(map(as_id, column_of(rows, owner))), column_of(rows, cell)
    known = set(owners)
    if not cells or share_in(owners, set(filter(_BRACKETED.fullmatch, known))) > 0.2:
        return None
    joined = "".join(cells)
    is_listed = all(c[0] == "[" and c[-1] == "]" for c in cells)
    for separator in _SEPARATORS:
        if separator not in joined or (separator == " " and not is_distinct(owners)):
            continue
        long = {c: items for c in cells if len(items := split_cell(c, separator)) > 1}
        names = {as_id(name) for items in long.values() for name in items}
        if not long or share_in(long, known) > 0.1 or any(map(is_date, long)):
            continue
        # "0,5" and "1,200" are numbers, unless longer lists stand beside them.
        if all(map(_GROUPED_DIGITS.fullmatch, cells)) and not (
            is_expected and is_distinct(owners) and share_in(names, known) > 0.9
        ):
            continue
        recurring = share_in(names, known)
        if recurring > 0.5 or (is_expected and is_listed):
            return separator
        # Friends need not have rows of their own, but then the lists must look like lists.
        lengths = {len(items) for items in long.values()}
        is_plain = separator != " " or all(map(str.isdigit, names | known))
        is_common = 3 * len(long) > len(cells) and not any(separator in name for name in known)
        looks_listed = is_plain and is_common and (recurring > 0.1 or max(lengths) > 2)
        if is_expected and looks_listed and is_distinct(owners):
            return separator
    return "," if is_expected and is_listed else None
