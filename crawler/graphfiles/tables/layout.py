"""Finds, from an edge list's first rows, which columns hold the ends of its edges."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

from crawler.graphfiles.errors import GraphFileError, advice, excerpt
from crawler.graphfiles.tables.cells import are_numbers, counts_up, is_date, is_fraction
from crawler.graphfiles.tables.delimiter import shared_share
from crawler.graphfiles.tables.header_detection import commented_header, find_start
from crawler.graphfiles.tables.headings import (
    is_attribute,
    is_friend_heading,
    is_node_heading,
    is_row_label,
    lone_end,
    named_ends,
    plain,
)
from crawler.graphfiles.tables.rows import Row, Table

__all__ = ["TELLING_ROWS", "Layout", "chosen_ends", "find_layout", "set_columns"]

_ARROWS = ("--", "->", "-->", "<->", "=>", "-", "→")
# Fewer rows than this can count 1, 2, 3 or share no ID by chance.
TELLING_ROWS = 12


@dataclass(frozen=True)
class Layout:
    """Describes how an edge list is laid out.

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


def find_layout(table: Table, columns: Sequence[str | int] | None, header: bool | None) -> Layout:
    sample = table.sample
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
        ends = chosen_ends(columns, headings)
    elif named is not None:
        ends = named
    else:
        ends = _likely_ends(headings, body, width)
    titles = [row for row in sample[:start] if row is not heading]
    width = max(width, len(headings))
    return Layout(titles, heading, headings, body[0], ends, width, columns is not None)


def set_columns(ends: tuple[int, int]) -> str:
    """Word the advice to set the columns option to `ends`, which count from 0."""
    return advice("columns", f"{ends[0] + 1},{ends[1] + 1}")


def chosen_ends(columns: Sequence[str | int], headings: list[str]) -> tuple[int, int]:
    """Return the columns that the user's option names."""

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
    """Return the first two columns that may hold nodes, unless the values point elsewhere."""
    if [plain(heading) for heading in headings[:2]] == ["id", "label"]:
        raise GraphFileError("is a table of nodes (Id, Label); export the table of edges")
    candidates = [c for c in range(min(width, 30)) if _may_hold_nodes(headings, body, c, width)]
    _refuse_lone_end(headings, body, candidates)
    if len(candidates) < 2:
        attributes = sum(map(is_attribute, headings[:2]))
        if (attributes != 1 and shared_share(body, 0, 1) > 0.2) or attributes == width:
            return 0, 1
        shown = excerpt(", ".join(headings or body[0].fields))
        reason = f"{shown} has no more than one column of nodes, and an edge needs two"
        raise GraphFileError(reason, None if headings else body[0].line)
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
            reason = (
                f"column {first + 1} could hold nodes or just number the rows: if it numbers them, "
                f"{set_columns(rest)}; if it holds nodes, {set_columns((first, second))}"
            )
            raise GraphFileError(reason, body[0].line)
        best = max(varied, key=shares.__getitem__, default=(first, second))
        if shares[best] > 0.15 and shares[first, second] == 0:
            # With more columns of nodes, as in Cytoscape's SIF, two hold only part of the graph.
            is_whole = not any(
                shared_share(body, best[0], c) for c in range(best[1] + 1, best[1] + 3)
            )
            reason = (
                f"columns {first + 1} and {second + 1} share no ID, but {best[0] + 1} and "
                f"{best[1] + 1} do; {set_columns(best) if is_whole else 'save one edge a row'}"
            )
            raise GraphFileError(reason, body[0].line)
    return first, second


def _may_hold_nodes(headings: list[str], body: list[Row], column: int, width: int) -> bool:
    cells = _cells(body, column)
    if column < len(headings):
        heading = headings[column]
        if is_attribute(heading):
            return False
        if width > 2 and is_row_label(heading) and _counts_rows(body, column):
            return False
        # Distinct numbers with no heading are pandas's index, after filtering or sorting.
        if width > 2 and column == 0 and not heading and len(set(cells)) == len(cells):
            return not all(map(str.isdigit, cells))
    if cells and all(cell in _ARROWS for cell in cells):
        return False
    if column < 2 and all(map(is_fraction, body[-1].fields[:2])):
        return True  # Some IDs, such as arXiv's, look like fractions.
    # Dates and fractions are nodes only if they come up at both ends.
    is_measure = 2 * sum(is_date(cell) or is_fraction(cell) for cell in cells) > len(cells) > 1
    return not is_measure or shared_share(body, column, 1 if column == 0 else 0) > 0.2


def _refuse_lone_end(headings: list[str], body: list[Row], candidates: list[int]) -> None:
    """Refuse a Target column with no Source, unless another column plainly takes its place."""
    if not (lone := lone_end(headings)) or lone[0] not in candidates[:2]:
        return
    column, missing = lone
    if others := [other for other in candidates[:2] if other != column]:
        heading = "".join(headings[others[0] : others[0] + 1])
        comes_first = others[0] < column and missing in ("Source", "Src", "From")  # drug,target
        is_named = is_node_heading(heading) or is_friend_heading(heading) or lone_end([heading])
        # Counts and minutes share values with numbered nodes by chance.
        by_chance = 0.5 if others[0] > column and are_numbers(_cells(body, column)) else 0
        if (
            comes_first
            or is_named
            or len(body) < 4
            or shared_share(body, column, others[0]) > by_chance
        ):
            return
    raise GraphFileError(
        f"the header {excerpt(', '.join(headings))} names one column of nodes: it has "
        f"{excerpt(headings[column])}, but no {missing} column"
    )


def _cells(rows: list[Row], column: int) -> list[str]:
    return [row.fields[column] for row in rows if len(row.fields) > column]


def _variety(rows: list[Row], column: int) -> int:
    return len(set(_cells(rows, column)))


def _counts_rows(rows: list[Row], column: int) -> bool:
    return counts_up(["".join(row.fields[column : column + 1]) for row in rows])
