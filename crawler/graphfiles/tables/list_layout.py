"""Defines the layout of an adjacency list, and the helpers that its detectors share."""

from collections.abc import Sequence
from dataclasses import dataclass

from crawler.graphfiles.tables.cells import (
    NOBODY,
    Fit,
    are_numbers,
    as_id,
)
from crawler.graphfiles.tables.headings import (
    is_friend_heading,
    is_node_heading,
    named_ends,
)
from crawler.graphfiles.tables.rows import SAMPLE_ROWS, Row, Table, is_number

__all__ = [
    "JUDGED_COLUMNS",
    "RECURRING",
    "ListLayout",
    "Rows",
    "all_owners",
    "column_of",
    "split_header",
]

RECURRING = 0.2  # A column holds nodes if this share of its cells are known as nodes.
JUDGED_COLUMNS = 100  # Any further columns are taken to be like these.
_MOST_TITLES = 30

Rows = Sequence[Sequence[str]]


@dataclass(frozen=True)
class ListLayout:
    """Describes an adjacency list from `first_line` on, with each row's node in column `owner`.

    The node's friends are in all other columns but the `ignored`. If `cell` is set, they are all in
    that one column, between `separator`s. `fillers` are values that stand for no friend.
    `is_certain` says that this layout wins even if the table also fits a matrix.
    """

    table: Table
    first_line: int
    fit: Fit = Fit.NO
    owner: int = 0
    ignored: frozenset[int] = frozenset()
    fillers: frozenset[str] = frozenset()
    cell: int | None = None
    separator: str = ""
    is_certain: bool = False
    is_sif: bool = False


def split_header(table: Table, header: bool | None) -> tuple[list[str], list[Row]]:
    """Return the headings, if any, and the sampled rows under them."""
    sample = table.sample
    if header is False or len(sample) < 2:
        return [], sample
    numbered = are_numbers([row.fields[0] for row in sample[len(sample) // 2 :]])
    found = None
    for index, (_, fields) in enumerate(sample[: min(_MOST_TITLES, len(sample) - 1)]):
        if any(map(is_number, fields)) and fields[0] and not (header and found is None):
            if not numbered or is_number(fields[0]):
                break
            found = index  # The row is a title, such as "Wave,2".
        elif (
            numbered
            or len(fields) == 1 == table.text.count(fields[0])
            or (index == 0 and (header or not fields[0]))
            or _are_headings(fields, sample[index + 1 :], table)
        ):
            found = index
            if len(fields) > 1 and (header or any(map(is_friend_heading, fields))):
                break
        else:
            break
    return ([], sample) if found is None else (sample[found].fields, sample[found + 1 :])


def column_of(rows: Rows, column: int) -> list[str]:
    """Return the column's cells that are not blank."""
    return [f[column] for f in rows if len(f) > column and f[column] not in NOBODY]


def all_owners(lists: ListLayout, rows: Rows, column: int) -> set[str]:
    """Return the column's values, from the whole table if they stay distinct, else from `rows`."""
    owners = set(column_of(rows, column))
    if len(lists.table.sample) == SAMPLE_ROWS and len(owners) > 0.98 * len(rows):
        for count, row in enumerate(lists.table.rows(lists.first_line)):
            owners.update(map(as_id, row.fields[column : column + 1]))
            if len(owners) < 0.98 * count:
                return set(column_of(rows, column))
    return owners


def _are_headings(fields: list[str], later: list[Row], table: Table) -> bool:
    if named_ends(fields) or any(is_node_heading(f) or is_friend_heading(f) for f in fields):
        return {cell for row in later for cell in row.fields if cell}.isdisjoint(fields)
    # Names that come up nowhere else join nothing, so it costs nothing to call them headings.
    return len(later) > 2 and all(table.text.count(field) == 1 for field in fields[:8])
