"""Recognises an adjacency matrix, and finds its labels."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

from crawler.graphfiles.errors import GraphFileError, advice, excerpt
from crawler.graphfiles.tables.cells import Fit, as_id, counts_up, is_distinct, is_tie, share_in
from crawler.graphfiles.tables.headings import (
    is_attribute,
    is_friend_heading,
    is_numbered_pair,
    named_ends,
    plain,
)
from crawler.graphfiles.tables.rows import SAMPLE_ROWS, Table, is_number

__all__ = ["MatrixLayout", "find_matrix", "label_key", "refuse_broken_matrix"]

_JUDGED = 120  # A large matrix is judged by this many of its first rows and columns.
_WIDE = 8  # An edge list seldom has this many columns with zeros.
_SPARSE = 0.3  # No edge list's first columns have this share of zeros.

Cells = Sequence[Sequence[str]]


@dataclass(frozen=True)
class MatrixLayout:
    """Describes a matrix from `first_line` on. `columns` are the labels above it, if it has any."""

    first_line: int
    columns: list[str]
    has_row_labels: bool
    fit: Fit


def label_key(label: str) -> str:
    """Reduce a label so that it matches R's spelling of it: X7 for 7, Ann.Lee for "Ann Lee"."""
    return re.sub(r"^x(?=\d)", "", plain(as_id(label)))


def find_matrix(table: Table, header: bool | None) -> MatrixLayout:
    """Describe the table as a matrix. The result's `fit` says how likely that is."""
    width = max(len(row.fields) for row in table.sample)
    body = table.sample[next(i for i, r in enumerate(table.sample) if len(r.fields) >= width - 1) :]
    top = body[0].fields
    is_full = all(len(row.fields) == width for row in body[1:])
    if header is None:
        header = _is_header(top, [row.fields for row in body[1:]], is_full)
    is_size_line = is_full and len(top) < width and len(set(top)) == 1 and len(top) <= 2
    if (header or is_size_line) and len(body) > 1:
        body = body[1:]
    rows = [row.fields for row in body]
    height = len(rows)
    if len(table.sample) == SAMPLE_ROWS and width > height:
        height = sum(1 for _ in table.rows(body[0].line))

    firsts = [fields[0] for fields in rows]
    has_row_labels = 2 * sum(is_tie(first) is None for first in firsts) > len(firsts) or (
        len(set(firsts)) == len(firsts)
        and (
            height != width
            or (header and (len(top) < width or not top[0] or _heads_rows(top, firsts)))
        )
    )
    has_corner = has_row_labels and len(top) == width and (is_full or top[0] not in firsts)
    columns = top[has_corner:] if header else []
    labels = firsts if has_row_labels else []
    cells = [fields[has_row_labels : _JUDGED + has_row_labels] for fields in rows[:_JUDGED]]

    if (
        header
        and (named_ends(top) or is_numbered_pair(top))
        and share_in(columns, set(labels)) < 0.5
    ):
        fit = Fit.NO
    elif columns and labels and _labels_agree(columns, labels, cells):
        fit = Fit.SURE
    elif _heads_edges(columns) or not is_distinct(labels) or _value_share(cells) < 0.98:
        fit = Fit.NO
    elif height == width - has_row_labels > 2 and (is_full or _is_binary(cells)):
        fit = Fit.SURE if columns and labels and _is_binary(cells) else _square_fit(cells, rows)
    else:
        is_table = columns and labels and min(height, len(columns)) > 2
        fit = Fit.SURE if is_table and _is_sparse(cells) else Fit.NO
        if fit is Fit.SURE and len({"".join(row[:1]) for row in cells}) == 1 and _holds_edges(rows):
            fit = Fit.POSSIBLE  # It may be a star, with flags on its edges.
    return MatrixLayout(body[0].line, columns, has_row_labels, fit)


def refuse_broken_matrix(table: Table, matrix: MatrixLayout) -> None:
    """Refuse a table that looks like a damaged or oblong matrix, and is no edge list either."""
    rows = [
        fields
        for line, fields in table.sample[:_JUDGED]
        if line >= matrix.first_line
        or not (matrix.columns or any(is_tie(f) is None for f in fields))
    ]
    if not rows:
        return
    cells = [fields[matrix.has_row_labels :][:_JUDGED] for fields in rows]
    widths = {len(fields) for fields in rows}
    if min(len(cells), max(map(len, cells))) < 3 or _value_share(cells) < 0.8:
        return
    seconds = [fields[1:2] for fields in rows]
    has_second_nodes = len(set(chain(*seconds))) > 2 and _zero_share(seconds) < 0.5
    if has_second_nodes or _holds_edges(rows) or not _is_sparse(cells):
        return
    if named_ends(matrix.columns) or _heads_edges(matrix.columns):
        return
    reason = "looks like an adjacency matrix, but "
    size = min(len(cells), len(cells[0]))
    if stray := next((cell for row in cells for cell in row if is_tie(cell) is None), None):
        if max(widths) < _WIDE:
            return
        reason += f"{excerpt(stray)} is no value of one, nor a label in its first row or column"
    elif len(widths) > 1:
        reason += f"its rows have {min(widths)} to {max(widths)} values; write each in full"
    elif size >= _WIDE and (
        abs(len(rows) - max(widths)) < 3 or _has_matrix_pattern([r[:size] for r in cells[:size]])
    ):
        reason += "is not square, so it seems to be damaged or cut short"
    else:
        reason += "is not square; if its rows and columns are two kinds of node, "
        reason += advice("format", "matrix")
    raise GraphFileError(reason, matrix.first_line)


def _is_header(top: list[str], rows: Cells, is_full: bool) -> bool:
    labels, firsts = top[1:], [fields[0] for fields in rows]
    if any(is_tie(label) is None for label in labels):
        return True
    if len(set(labels)) < len(labels):
        return False
    if not is_number(top[0]):
        return share_in(labels, set(firsts)) > 0.5 or (not top[0] and all(labels))
    if (
        is_full
        and not is_tie(top[0])
        and len(rows) + 1 == len(top)
        and _has_matrix_pattern([top, *rows])
    ):
        # A symmetric matrix's first row is its first column, and looks like labels under a 0.
        inner = [fields[1:] for fields in rows]
        return len(rows) > 3 and all(map(is_tie, labels)) and _is_binary(inner)
    heads_square = (
        len(rows) == len(top) and _has_matrix_pattern(rows) and (len(top) > 3 or _is_binary(rows))
    )
    return is_full and len(top) > 2 and (counts_up(top) or firsts in (top, labels) or heads_square)


def _heads_rows(top: list[str], firsts: list[str]) -> bool:
    """Return whether the header is a corner cell and then the labels of the first column."""
    return top[0] not in firsts and not is_number(top[0]) and share_in(top[1:], set(firsts)) > 0.5


def _heads_edges(columns: list[str]) -> bool:
    return any(map(is_attribute, columns)) or any(map(is_friend_heading, columns[:1]))


def _labels_agree(columns: list[str], labels: list[str], cells: Cells) -> bool:
    """Return whether the same nodes head the rows and the columns."""
    above, beside = ({label_key(label) for label in side} for side in (columns, labels))
    if len(above) < 2 or not is_distinct(labels) or _value_share(cells) < 0.8:
        return False
    # Numbers agree by chance, as under pandas's header 0,1,2.
    if 2 * sum(map(is_number, columns)) > len(columns):
        if above == beside:
            return _is_sparse(cells) or (len(above) > 2 and _has_matrix_pattern(cells))
        return len(above) > 2 and share_in(above, beside) >= 0.5 and _is_sparse(cells)
    shared = len(above & beside)
    return above == beside or shared >= max(2, min(len(above), len(beside)) / 2)


def _square_fit(cells: Cells, rows: Cells) -> Fit:
    if _holds_edges(rows):
        return Fit.POSSIBLE if _has_matrix_pattern(cells) else Fit.NO
    is_matrix = _has_matrix_pattern(cells) or _is_sparse(cells)
    return Fit.SURE if is_matrix or (len(cells) > 3 and _zero_share(cells) >= _SPARSE) else Fit.NO


def _holds_edges(rows: Cells) -> bool:
    """Return whether the first two columns are a sound edge list: IDs, no loops and no repeats."""
    pairs = [frozenset(map(as_id, fields[:2])) for fields in rows]
    ids = frozenset().union(*pairs)
    is_simple = len(set(pairs)) == len(pairs) and all(len(pair) == 2 for pair in pairs)
    are_flags = len(rows) > 6 and {as_id(cell) for fields in rows for cell in fields[1:2]} == {
        "0",
        "1",
    }
    return is_simple and not are_flags and all(map(str.isdigit, ids))


def _has_matrix_pattern(cells: Cells) -> bool:
    """Return whether the diagonal is all zeros, or is constant in a symmetric square."""
    size = len(cells)
    if any(len(row) != size for row in cells):
        return False
    diagonal = {cells[i][i] for i in range(size)}
    return not any(map(is_tie, diagonal)) or (
        len(diagonal) == 1
        and all(cells[i][j] == cells[j][i] for i in range(size) for j in range(i))
    )


def _is_sparse(cells: Cells) -> bool:
    """Return whether the cells are binary, or have too many zeros to be nodes.

    The zeros must be common in the first column too.
    """
    firsts = [row[:1] for row in cells]
    return _is_binary(cells) or min(_zero_share(cells), _zero_share(firsts)) >= _SPARSE


def _is_binary(cells: Cells) -> bool:
    """Return whether all the ties have one value, such as 1."""
    return len({as_id(cell) for row in cells for cell in row if is_tie(cell)}) == 1


def _zero_share(cells: Cells) -> float:
    written = [cell for row in cells for cell in row]
    return sum(is_number(cell) and not is_tie(cell) for cell in written) / max(len(written), 1)


def _value_share(cells: Cells) -> float:
    """Return the share of cells that could be a matrix's values."""
    written = [cell for row in cells for cell in row]
    return sum(is_tie(cell) is not None for cell in written) / max(len(written), 1)
