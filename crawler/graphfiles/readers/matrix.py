"""Reads adjacency matrices, with or without labels. A cell is a link from row to column."""

import re
from collections import Counter

import numpy as np
from numpy.typing import NDArray

from crawler.graphfiles.archives import check_links
from crawler.graphfiles.edges import ListedEdges, counted
from crawler.graphfiles.errors import GraphFileError, excerpt
from crawler.graphfiles.options import Options
from crawler.graphfiles.tables.cells import as_id, counts_up, is_tie
from crawler.graphfiles.tables.headings import is_trait
from crawler.graphfiles.tables.ids import merge_spellings
from crawler.graphfiles.tables.matrix_detection import MatrixLayout, label_key
from crawler.graphfiles.tables.rows import Table

__all__ = ["read_matrix"]

_NO_TIE, _TIE, _NO_VALUE = range(3)
_MOST_REMEMBERED = 10_000
_TOTAL = re.compile(r"(grand |row |column )?(totals?|sums?)|all|(in|out)?.?degree", re.I)
_PLACEHOLDER = re.compile(r"^(V|X|Var|Column ?|\[,?)|,?\]$")


def read_matrix(
    table: Table, matrix: MatrixLayout, options: Options, notes: list[str]
) -> ListedEdges:
    labels = (
        [row.fields[0] for row in table.rows(matrix.first_line)] if matrix.has_row_labels else []
    )
    columns = list(map(as_id, matrix.columns))
    has_total_row = bool(labels and _TOTAL.fullmatch(labels[-1]))
    labels = list(map(as_id, labels[: len(labels) - has_total_row]))
    known = set(labels)
    skipped = {
        column
        for column, label in enumerate(columns)
        if labels and label not in known and (_TOTAL.fullmatch(label) or is_trait(label))
    }
    pairs, height, width = _ties(table, matrix, len(labels), skipped, options.missing)
    notes.append(f"Read a {height:,} by {width:,} matrix, in which every value but 0 is a tie.")
    if has_total_row or skipped:
        left_out = [excerpt(columns[column]) for column in sorted(skipped)]
        if has_total_row:
            left_out.append("the last row")
        notes.append(f"Ignored {', '.join(left_out)}.")
    columns = [label for column, label in enumerate(columns) if column not in skipped]
    for side in (labels, columns):
        if len(set(side)) < len(side):
            repeated = excerpt(Counter(side).most_common(1)[0][0])
            raise GraphFileError(f"the matrix has the label {repeated} twice; make each unique")
    if options.two_mode:
        return _as_two_modes(pairs, labels, columns, (height, width), notes)
    return merge_spellings(_named(pairs, labels, columns, (height, width), notes))


class _CellKinds(dict[str, int]):
    """Maps a cell's text to _TIE, _NO_TIE or _NO_VALUE, and caches the answers for speed."""

    def __missing__(self, cell: str) -> int:
        kind = {False: _NO_TIE, True: _TIE, None: _NO_VALUE}[is_tie(cell)]
        if len(self) < _MOST_REMEMBERED:
            self[cell] = kind
        return kind


def _ties(
    table: Table,
    matrix: MatrixLayout,
    labelled_rows: int,
    skipped: set[int],
    missing: frozenset[str],
) -> tuple[NDArray[np.int64], int, int]:
    """Return the rows and columns of the cells that are ties, and the matrix's height and width."""
    kind_of = _CellKinds.fromkeys(missing, _NO_TIE).__getitem__
    columns_by_row: list[NDArray[np.int32]] = []
    width, ties, checked_ties = len(matrix.columns), 0, 0
    for height, (line, fields) in enumerate(table.rows(matrix.first_line)):
        if matrix.has_row_labels and height == labelled_rows:
            break
        cells = fields[matrix.has_row_labels :]
        is_cut_short = table.delimiter.isspace() and table.delimiter != "\t" and len(cells) < width
        if (matrix.columns and len(cells) > width) or (is_cut_short and len(cells) > height + 1):
            raise GraphFileError(f"a row of this matrix needs {width} values", line)
        width = max(width, len(cells))
        cells = [cell for c, cell in enumerate(cells) if c not in skipped] if skipped else cells
        kinds = np.frombuffer(bytes(map(kind_of, cells)), np.uint8)
        for column in np.flatnonzero(kinds == _NO_VALUE).tolist():
            if column != height:  # The diagonal may hold any mark.
                reason = f"{excerpt(cells[column])} is no value of a matrix; if it is no tie, "
                raise GraphFileError(reason + "name it in the missing option", line)
        columns_by_row.append(np.flatnonzero(kinds).astype(np.int32))
        ties += len(columns_by_row[-1])
        if ties > 1.05 * checked_ties:
            check_links(checked_ties := ties)
    check_links(ties)
    height = len(columns_by_row)
    pairs = np.empty((ties, 2), np.int64)
    if ties:
        pairs[:, 0] = np.repeat(np.arange(height), list(map(len, columns_by_row)))
        pairs[:, 1] = np.concatenate(columns_by_row)
    return pairs, height, width - len(skipped)


def _named(
    pairs: NDArray[np.int64],
    labels: list[str],
    columns: list[str],
    shape: tuple[int, int],
    notes: list[str],
) -> ListedEdges:
    """Give the rows and columns their nodes: by label if the two sides agree, else by position."""
    is_square = shape[0] == shape[1]
    if labels and columns:
        by_key = {label_key(label): label for label in labels}
        keys = list(map(label_key, columns))
        if len(by_key) == len(labels) and sorted(keys) == sorted(by_key):
            columns = [by_key[key] for key in keys]
        slips = [pair for pair in zip(labels, columns, strict=False) if pair[0] != pair[1]]
        if is_square and 2 * len(slips) < len(labels) and set(labels) != set(columns):
            row, column = map(excerpt, slips[0])
            notes.append(f"Took the column {column} for the row {row}, which stands in its place.")
            columns = labels
        both_count = counts_up(labels) and counts_up(columns) and labels[0] == columns[0]
        if not set(labels).isdisjoint(columns) and (is_square or not both_count):
            if extra := len(set(columns).difference(labels)):
                notes.append(f"Took {counted(extra, 'column')} with no row of that name as nodes.")
            return ListedEdges.from_cells(pairs, labels, columns)
        has_loops = (pairs[:, 0] == pairs[:, 1]).any()
        if is_square and (_are_placeholders(labels) or _are_placeholders(columns) or not has_loops):
            names = (
                columns if _are_placeholders(labels) and not _are_placeholders(columns) else labels
            )
            notes.append("Took each row for the same node as the column in its place.")
            return ListedEdges.from_cells(pairs, names, names)
        if set(labels).isdisjoint(columns):
            notes.append("Rows and columns share no label, so the graph has no triangles.")
            return ListedEdges.from_cells(pairs, labels, columns)
    if is_square:
        names = labels or columns or [str(node) for node in range(shape[0])]
        return ListedEdges.from_cells(pairs, names, names)
    return _as_two_modes(pairs, labels, columns, shape, notes)


def _as_two_modes(
    pairs: NDArray[np.int64],
    labels: list[str],
    columns: list[str],
    shape: tuple[int, int],
    notes: list[str],
) -> ListedEdges:
    rows, columns = (
        side or [str(node) for node in range(size)]
        for side, size in zip((labels, columns), shape, strict=True)
    )
    return ListedEdges.from_cells(pairs, rows, columns).two_mode(notes)


def _are_placeholders(labels: list[str]) -> bool:
    """Return whether the labels only number the nodes, as 0, 1, 2 or V1, V2, V3 do."""
    return counts_up([_PLACEHOLDER.sub("", label) for label in labels])
