"""Tells a stacked matrix from a weighted edge list.

A stacked matrix has a row from,to,value for each pair of nodes, and its zeros are no edges.
"""

import numpy as np

from crawler.graphfiles.edges import ListedEdges
from crawler.graphfiles.errors import GraphFileError, advice
from crawler.graphfiles.memory import check_memory
from crawler.graphfiles.tables.cells import counts_up, is_tie
from crawler.graphfiles.tables.headings import is_row_label, is_tie_heading, is_time, is_weight
from crawler.graphfiles.tables.layout import Layout
from crawler.graphfiles.tables.rows import Row, Table
from estimator import component_roots

__all__ = ["has_tie", "tie_column"]

_NEARLY_ALL = 0.9
_HALF = 0.5
_BYTES_A_ROW = 350
_SOME = 0.15
_FEWEST_PAIRS = 10  # Fewer may join every pair of nodes by chance.


def has_tie(row: Row, column: int) -> bool:
    return len(row.fields) > column and is_tie(row.fields[column]) is not False


def tie_column(
    table: Table, layout: Layout, listed: ListedEdges, *, is_stacked: bool
) -> int | None:
    """Return the column whose zeros mean no tie, or None if the table is no stacked matrix.

    `is_stacked` says that the user has declared it to be one. A doubtful table is refused.
    """
    rows = [row for row in table.sample if row.line >= layout.first.line]
    columns = _value_columns(layout, rows)
    if is_stacked and not columns:
        raise GraphFileError("to skip zeros, it needs a column of values beside the two of nodes")
    if not columns or not len(listed.pairs):
        return None
    is_dense = 4 * len(listed.pairs) >= len(listed.names) * (len(listed.names) - 1)
    if is_dense or is_stacked:  # The zeros may all come after the sample.
        check_memory(len(listed.pairs) * _BYTES_A_ROW, f"{len(listed.pairs):,} pairs with values")
        rows = list(table.rows(layout.first.line))
    zeros = {column: sum(not has_tie(row, column) for row in rows) for column in columns}
    with_zeros = [column for column in columns if zeros[column]]
    if not with_zeros:
        return columns[0] if is_stacked else None

    column = with_zeros[0]
    cells = ["".join(row.fields[column : column + 1]) for row in rows]
    has_no_ties = zeros[column] == len(rows) == len(listed.pairs)
    says_so = is_tie_heading(_heading(layout, column)) and len(set(cells)) == 2
    coverage = _coverage(listed)
    # Nobody lists every node with itself, or every pair both ways, unless as a matrix.
    nodes = len(listed.names)
    is_whole = coverage >= _NEARLY_ALL and (
        2 * np.count_nonzero(np.equal(*listed.pairs.T)) > nodes > 2
        or len(listed.pairs) == nodes * (nodes - 1) >= _FEWEST_PAIRS
    )
    # Otherwise a blank may be a weight that is not known, and several columns of 0 and 1 are flags.
    zero_share = (zeros[column] - cells.count("")) / len(rows) if len(with_zeros) == 1 else 0
    is_mostly_whole = coverage >= _NEARLY_ALL and (
        says_so or (len(rows) >= _FEWEST_PAIRS and zero_share >= _SOME)
    )
    if is_stacked or (not has_no_ties and (is_whole or is_mostly_whole)):
        if len(with_zeros) > 1:
            raise GraphFileError(
                f"lists pairs with and without a tie, and columns {with_zeros[0] + 1} and "
                f"{with_zeros[1] + 1} could each say which; keep only one of them"
            )
        return column
    is_large = len(rows) >= 3 * _FEWEST_PAIRS
    is_doubtful = is_large and (
        min(coverage, zero_share) >= _HALF or (coverage == 1 and zeros[column] > _HALF * len(rows))
    )
    if not has_no_ties and (says_so or is_doubtful):
        raise GraphFileError(
            f"could be a stacked matrix or an edge list: if 0 in column {column + 1} means that a "
            f"pair has no tie, {advice('format', 'stacked')}; if every row is an edge, "
            f"{advice('format', 'edgelist')}",
            next(row.line for row in rows if not has_tie(row, column)),
        )
    return None


def _heading(layout: Layout, column: int) -> str:
    return "".join(layout.headings[column : column + 1])


def _value_columns(layout: Layout, rows: list[Row]) -> list[int]:
    """Return the columns that could hold a matrix's values, or only those headed as such."""
    columns = []
    for column in range(min(max(layout.width, *(len(row.fields) for row in rows)), 30)):
        if column in layout.ends or is_time(heading := _heading(layout, column)):
            continue
        cells = ["".join(row.fields[column : column + 1]) for row in rows]
        numbers_rows = counts_up(cells) or (column < min(layout.ends) and is_row_label(heading))
        if (
            any(cells)
            and not numbers_rows
            and list(map(is_tie, cells)).count(None) <= len(cells) // 20
        ):
            columns.append(column)
    for is_fitting in (is_tie_heading, is_weight):
        if headed := [column for column in columns if is_fitting(_heading(layout, column))]:
            return headed
    return columns


def _coverage(listed: ListedEdges) -> float:
    """Return the share of possible pairs that is listed, within components or between modes."""
    nodes = len(listed.names)
    pairs = np.sort(listed.pairs[listed.pairs[:, 0] != listed.pairs[:, 1]])
    keys = np.sort(pairs[:, 0] * nodes + pairs[:, 1])
    distinct = np.count_nonzero(np.diff(keys, prepend=-1))
    left, right = (np.bincount(ends, minlength=nodes) > 0 for ends in listed.pairs.T)
    if not (left & right).any():
        sides = int(left.sum()), int(right.sum())
        return int(distinct) / (sides[0] * sides[1]) if min(sides) > 2 else 0.0
    sizes = np.bincount(component_roots(nodes, pairs))
    return int(distinct) / max(int((sizes * (sizes - 1) // 2).sum()), 1)
