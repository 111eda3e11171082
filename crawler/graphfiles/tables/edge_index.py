"""Recognises a table with an edge in each column, as PyTorch Geometric's `edge_index` has."""

from crawler.graphfiles.errors import GraphFileError, advice
from crawler.graphfiles.tables.cells import as_id, counts_up, share_in
from crawler.graphfiles.tables.headings import named_ends
from crawler.graphfiles.tables.rows import Table, is_number

__all__ = ["edge_index_rows"]

_MOST_ROWS = 4  # A header, the two ends, and weights.
_WIDE = 5  # Two rows of fewer values may be two edges with their weights and times.


def edge_index_rows(table: Table, *, is_declared: bool) -> tuple[list[str], list[str]] | None:
    """Return the edges' first ends and their second ends, if the table is laid out so."""
    if len(table.sample) > 2 * _MOST_ROWS and not is_declared:
        return None
    width = max(len(row.fields) for row in table.sample)
    # Short rows are titles.
    rows = [row.fields for row in table.sample if 2 * len(row.fields) > width]
    if len(rows) > 2 and _numbers_columns(rows[0]):
        has_index = not rows[0][0] or len(rows[0]) < len(rows[1])
        rows = [fields[has_index:] for fields in rows[1:]]
    elif width > 3 and (ends := named_ends([fields[0] for fields in rows])):
        rows, is_declared = [rows[end][1:] for end in ends], is_declared or len(rows) == 2
    if len(rows) < 2 or len(rows[0]) != len(rows[1]):
        is_cut = len(rows) == 2 and width > 2 * _WIDE and 2 * len(set(rows[0])) < len(rows[0])
        if is_declared or is_cut:
            raise GraphFileError("with an edge in each column, it needs two rows of equal length")
        return None
    first, second = ([*map(as_id, fields)] for fields in rows[:2])
    if is_declared or (len(rows) == 2 and _are_ends(first, second)):
        return first, second
    has_repeats = len(set(first)) < 0.9 * len(first)
    if len(rows) == 3 and width > 2 * _WIDE and has_repeats and _are_ends(first, second):
        raise GraphFileError(
            f"has three long rows: if each column is an edge and its weight, "
            f"{advice('format', 'edge-index')}; if it is a matrix, {advice('format', 'matrix')}"
        )
    return None


def _numbers_columns(fields: list[str]) -> bool:
    """Return whether this is the header that pandas or R gives to columns that have no names."""
    labels = [field.removeprefix("V") for field in fields[not fields[0] :]]
    return len(labels) >= _WIDE and counts_up(labels)


def _are_ends(first: list[str], second: list[str]) -> bool:
    """Return whether two rows are more likely the ends of edges than two edges or two lists."""
    nodes = {*first, *second}
    loops = sum(map(str.__eq__, first, second))
    are_numbered = all(map(str.isdigit, nodes))
    if len(first) < 3 or len(nodes) < 3 or "" in nodes or 2 * loops > len(first):
        return False
    if len(first) < _WIDE:
        has_loop_as_rows = first[0] == first[1] or second[0] == second[1]
        return are_numbered and not loops and (has_loop_as_rows or set(first) == set(second))
    if not are_numbered and any(map(is_number, nodes)):
        return False
    has_repeats = min(len(set(first)), len(set(second))) < len(first)
    return (are_numbered and has_repeats) or share_in(set(first), set(second)) > 0.2
