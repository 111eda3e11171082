"""Finds, from an edge list's first rows, which columns hold the ends of its edges."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

from crawler.graphfiles._delimiter import shared_share
from crawler.graphfiles._errors import GraphFileError, excerpt
from crawler.graphfiles._headings import is_attribute, is_row_label, named_ends, plain
from crawler.graphfiles._rows import Row, Table, whole_number
from crawler.graphfiles._start import commented_header, find_start

__all__ = ["SET_COLUMNS", "TELLING_ROWS", "Layout", "find_layout"]

SET_COLUMNS = "say which two columns hold the nodes with the columns option"
# Fewer rows than this can count 1, 2, 3 or share no ID by chance.
TELLING_ROWS = 12


@dataclass(frozen=True)
class Layout:
    """How an edge list is laid out.

    `headings` come from the header or from a comment. `first` is the first edge, `width` the usual
    number of fields, and `chosen` says that the user named the `ends`.
    """

    titles: list[Row]
    header: Row | None
    headings: list[str]
    first: Row
    ends: tuple[int, int]
    width: int
    chosen: bool


def find_layout(
    table: Table, sample: list[Row], columns: Sequence[str | int] | None, header: bool | None
) -> Layout:
    late = sample[len(sample) // 2 :]
    width = Counter(len(row.fields) for row in reversed(late)).most_common(1)[0][0]
    if all(len(row.fields) < 2 for row in sample):
        found = excerpt(sample[0].fields[0])
        reason = f"an edge needs two IDs, but no row has more than one field, such as {found}"
        raise GraphFileError(f"{reason}; if a sign parts them, set the delimiter", sample[0].line)
    width = max(width, 2)

    start, heading = find_start(table, sample, width, columns, header)
    body = sample[start:]
    if not body:
        raise GraphFileError("holds a header or a title, but no edges", sample[-1].line)
    headings = list(heading.fields) if heading else commented_header(table, body[0])
    if len(headings) == width - 1 and _counts_rows(body, 0):
        headings.insert(0, "")  # R leaves its column of row numbers without a heading.

    named = named_ends(headings)
    if columns is not None:
        ends = _chosen_ends(columns, headings)
    elif named is not None:
        ends = named
    else:
        _refuse_other_shapes(body, width)
        ends = _likely_ends(headings, body, width)
    titles = [row for row in sample[:start] if row is not heading]
    width = max(width, len(headings))
    return Layout(titles, heading, headings, body[0], ends, width, columns is not None)


def _chosen_ends(columns: Sequence[str | int], headings: list[str]) -> tuple[int, int]:
    def find(column: str | int) -> int:
        if isinstance(column, int):
            return column - 1
        for same in (str.strip, plain):
            if same(column) in (known := [same(heading) for heading in headings]):
                return known.index(same(column))
        found = f"the header has {excerpt(', '.join(headings))}" if headings else "no header has it"
        raise GraphFileError(f"there is no column {column!r}: {found}")

    first, second = map(find, columns)
    if first == second:
        raise GraphFileError("the columns option names one column twice")
    return first, second


def _likely_ends(headings: list[str], body: list[Row], width: int) -> tuple[int, int]:
    """The first two columns that may hold nodes, unless the values point elsewhere."""
    if [plain(heading) for heading in headings[:2]] == ["id", "label"]:
        raise GraphFileError("is a table of nodes (Id, Label); export the table of edges")
    if width == 2:
        if sum(map(is_attribute, headings)) == 1:
            shown = excerpt(", ".join(headings))
            raise GraphFileError(f"the header {shown} names one column of nodes; {SET_COLUMNS}")
        return 0, 1
    candidates = [
        column
        for column, heading in enumerate(headings)
        if not is_attribute(heading) and not (is_row_label(heading) and _counts_rows(body, column))
    ]
    if len(candidates) < 2:
        candidates = list(range(min(width, 8)))
    first, second = candidates[:2]
    if len(body) >= TELLING_ROWS and len(candidates) > 2:
        shares = {pair: shared_share(body, *pair) for pair in combinations(candidates[:8], 2)}
        varied = [pair for pair in shares if min(_variety(body, c) for c in pair) > 2]
        rest = (second, candidates[2])
        if (
            _counts_rows(body, first)
            and rest in varied
            and (shares[rest] or not shares[first, second])
        ):
            reason = f"column {first + 1} could hold nodes or just number the rows; {SET_COLUMNS}"
            raise GraphFileError(reason, body[0].line)
        best = max(varied, key=shares.__getitem__, default=(first, second))
        if shares[best] > 0.15 and shares[first, second] == 0:
            reason = (
                f"columns {first + 1} and {second + 1} share no ID, but {best[0] + 1} and "
                f"{best[1] + 1} do; {SET_COLUMNS}"
            )
            raise GraphFileError(reason, body[0].line)
    return first, second


def _variety(rows: list[Row], column: int) -> int:
    return len({row.fields[column] for row in rows if len(row.fields) > column})


def _counts_rows(rows: list[Row], column: int) -> bool:
    numbers = [whole_number("".join(row.fields[column : column + 1])) for row in rows]
    return numbers in (list(range(len(rows))), list(range(1, len(rows) + 1)))


def _refuse_other_shapes(body: list[Row], width: int) -> None:
    """Stop at an adjacency matrix or list, whose first two columns would pass for edges."""
    if width > 2 and len(body) > 2 and _is_matrix([row.fields for row in body], width):
        reason = "this looks like an adjacency matrix; save the graph with one edge a row"
        raise GraphFileError(reason, body[0].line)
    widths = {len(row.fields) for row in body}
    if len(widths) > 2 and max(widths) > 3:
        widest = max(body, key=lambda row: len(row.fields))
        names = {field for row in body for field in row.fields[:2]}
        if all(field in names or field.isdigit() for field in widest.fields):
            reason = (
                f"rows have {min(widths)} to {max(widths)} fields, like an adjacency list; "
                f"save the graph with one edge a row, or {SET_COLUMNS}"
            )
            raise GraphFileError(reason, widest.line)


def _is_matrix(rows: list[list[str]], width: int) -> bool:
    if len(rows) in (width, width - 1):
        square = [fields[-min(width, len(rows)) :] for fields in rows]
        if all(
            len(cells) == len(rows) and not cells[i].strip("0.") for i, cells in enumerate(square)
        ):
            return True
    # Too large for the sample to show that it is square.
    cells = [cell for fields in rows[:20] for cell in fields[1:]]
    return width > 20 and sum(not cell.strip("0.") for cell in cells) > len(cells) / 2
