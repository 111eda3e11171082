"""Tells an edge list's titles and header from its first edge.

A row is taken for an edge on evidence: numbers where the later rows have numbers, or a name that
comes up again. A row of names that never recur joins nothing else, so the largest component is the
same whether it is called an edge or a header.
"""

import re
from collections.abc import Sequence

from crawler.graphfiles.errors import GraphFileError
from crawler.graphfiles.tables.cells import is_date
from crawler.graphfiles.tables.headings import (
    MISSING,
    is_attribute,
    is_friend_heading,
    is_node_heading,
    is_numbered_pair,
    named_ends,
    plain,
)
from crawler.graphfiles.tables.rows import SPACES, Row, Table, is_number, rows_of
from crawler.graphfiles.text import line_start

__all__ = ["commented_header", "find_start"]

_MOST_TITLES = 30
_MOST_EDGELIKE_TITLES = 2
# pandas writes these above a frame, or a stacked frame, whose columns have no names.
_PANDAS_HEADERS = (["", "0", "1"], ["", "", "0"])
_LETTER_HEADERS = (["u", "v"], ["i", "j"])


def find_start(
    table: Table,
    sample: list[Row],
    width: int,
    columns: Sequence[str | int] | None,
    header: bool | None,
) -> tuple[int, Row | None]:
    """Return the index in `sample` of the first edge, and the header if there is one."""
    first_split = next(index for index, row in enumerate(sample) if len(row.fields) > 1)
    if header is False:
        return first_split, None
    top = sample[:_MOST_TITLES]
    numeric = _numeric_columns(sample[len(sample) // 2 :], width)
    if top[0].fields[:3] in _PANDAS_HEADERS:
        return 1, top[0]
    first_edge = next(
        (index for index, row in enumerate(top) if _is_edge(table, row, width, numeric)), len(top)
    )

    index = _named_header(table, top, first_edge, width, columns)
    if index is None:
        index = _unnamed_header(top[:first_edge], width, numeric, alone=len(sample) == 1)
    if index is None and header:
        index = first_split
    if index is not None:
        return index + 1, sample[index]
    if first_edge == len(top):
        return (0 if len(sample) > 1 else first_split), None
    if top[first_edge].fields[:2] in _LETTER_HEADERS:
        reason = "this row could be a header or an edge; say which with the header option"
        raise GraphFileError(reason, top[first_edge].line)
    return first_edge, None


def commented_header(table: Table, first: Row) -> list[str]:
    """Return the headings in a comment just above the edges, such as "# time source target"."""
    above = table.text[line_start(table.text, first.line - 1) : line_start(table.text, first.line)]
    if first.line > 1 and above.startswith(("#", "%")) and '"' not in above:
        for _, fields in rows_of(above.lstrip("#% "), table.delimiter):
            ends = named_ends(fields)
            if ends is None or len(fields) != len(first.fields):
                continue
            others = [field for column, field in enumerate(fields) if column not in ends]
            # Between spaces, "links from to" might be prose.
            if table.delimiter != SPACES or all(map(is_attribute, others)):
                return fields
    return []


def _named_header(
    table: Table, top: list[Row], first_edge: int, width: int, columns: Sequence[str | int] | None
) -> int | None:
    """Return the index of the row with the user's headings, or ones like Source and Target."""
    wanted = {plain(column) for column in columns or () if isinstance(column, str)}
    named = [
        index
        for index, row in enumerate(top[: first_edge + _MOST_EDGELIKE_TITLES + 1])
        if (wanted <= set(map(plain, row.fields)) if wanted else named_ends(row.fields))
        and (index <= first_edge or not any(table.recurs(word, row) for word in row.fields[:2]))
    ]
    full = [index for index in named if len(top[index].fields) == width]
    # "Letters from Jon to Arya" is a title, though it holds "from" and "to".
    return next(iter(full or [i for i in named if not _is_prose(top[i].fields)]), None)


def _is_prose(fields: list[str]) -> bool:
    ends = named_ends(fields)
    return ends is not None and ends[1] - ends[0] > 1 and plain(fields[ends[0]]) == "from"


def _unnamed_header(above: list[Row], width: int, numeric: list[int], *, alone: bool) -> int | None:
    """Find a row above the edges that is as wide as they are, with words over their numbers."""
    fitting = [
        index
        for index, (_, fields) in enumerate(above)
        if (len(fields) == width or (len(fields) == width - 1 > 1 and numeric[:1] == [0]))
        and not any(is_number(fields[column]) for column in numeric if column < len(fields))
    ]
    if not fitting:
        return None
    only = above[0].fields
    is_survey = any(map(is_node_heading, only)) and any(map(is_friend_heading, only))
    are_id_headings = all(re.search(r"(_id|[a-z]I[dD])$", field) for field in only[:2])
    if alone and not (is_numbered_pair(only) or is_survey or are_id_headings):
        return None
    return fitting[-1] if numeric else fitting[0]


def _numeric_columns(rows: list[Row], width: int) -> list[int]:
    def mostly_numbers(column: int) -> bool:
        cells = [row.fields[column] for row in rows if len(row.fields) > column]
        return sum(map(is_number, cells)) > 0.8 * len(cells)

    return [column for column in range(min(width, 8)) if mostly_numbers(column)]


def _is_edge(table: Table, row: Row, width: int, numeric: list[int]) -> bool:
    """Return whether a row near the top is an edge. `numeric` lists the columns of numbers."""
    fields = row.fields
    if len(fields) < 2:
        return False
    if len(fields) == width > 2 and is_date(fields[0]):
        return True
    if numeric[:2] == [0, 1]:
        # "NA 7" is a broken edge, to be refused later, but "Table 1" is a title.
        words = [field for field in fields[:2] if not is_number(field)]
        if len(words) == 1 and words[0] in (*MISSING, ""):
            return True
        return all(word and table.recurs(word, row) for word in words)
    words = [fields[c] for c in numeric if c < len(fields) and not is_number(fields[c])]
    if any(map(is_attribute, words)):
        return False
    if numeric and len(fields) == width and not words:
        return True
    names = [field for field in fields[:2] if not is_number(field)]
    return all(fields[:2]) and any(table.recurs(name, row) for name in names)
