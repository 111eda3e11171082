"""Finds, from an edge list's first rows, where its edges start and which columns hold their ends."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

from crawler.graphfiles._delimiter import shared_share
from crawler.graphfiles._errors import GraphFileError, excerpt
from crawler.graphfiles._headings import is_attribute, is_row_label, named_ends, plain
from crawler.graphfiles._rows import SPACES, Row, is_number, rows_of, whole_number

__all__ = ["SET_COLUMNS", "Layout", "find_layout"]

SET_COLUMNS = "say which two columns hold the nodes with the columns option"
_MOST_TITLES = 30
# Fewer rows than this can count 1, 2, 3 or share no ID by chance.
_TELLING_ROWS = 12
_LETTER_HEADERS = (["u", "v"], ["i", "j"])


@dataclass(frozen=True)
class Layout:
    """`width` is the usual number of fields. `chosen` says that the user named the `ends`."""

    titles: list[Row]
    header: Row | None
    first: Row
    ends: tuple[int, int]
    width: int
    chosen: bool


def find_layout(
    text: str,
    sample: list[Row],
    delimiter: str,
    columns: Sequence[str | int] | None,
    header: bool | None,
) -> Layout:
    late = sample[len(sample) // 2 :]
    width = Counter(len(row.fields) for row in reversed(late)).most_common(1)[0][0]
    if all(len(row.fields) < 2 for row in sample):
        found = excerpt(sample[0].fields[0])
        reason = f"an edge needs two IDs, but no row has more than one field, such as {found}"
        raise GraphFileError(f"{reason}; if a sign parts them, set the delimiter", sample[0].line)
    width = max(width, 2)

    start, heading = _find_start(text, sample, width, columns, header)
    body = sample[start:]
    if not body:
        raise GraphFileError("holds a header or a title, but no edges", sample[-1].line)
    headings = list(heading.fields) if heading else _commented_header(text, body[0], delimiter)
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
    return Layout(titles, heading, body[0], ends, max(width, len(headings)), columns is not None)


def _find_start(
    text: str,
    sample: list[Row],
    width: int,
    columns: Sequence[str | int] | None,
    header: bool | None,
) -> tuple[int, Row | None]:
    """The index of the first edge, and the header if there is one."""
    top = sample[:_MOST_TITLES]
    if header is False:
        return next(i for i, row in enumerate(sample) if len(row.fields) > 1), None
    numeric = _numeric_columns(sample[len(sample) // 2 :], width)
    first_edge = next(
        (i for i, row in enumerate(top) if _is_edge(row, text, width, numeric)), len(top)
    )
    wanted = {plain(column) for column in columns or () if isinstance(column, str)}
    for index, row in enumerate(top[: first_edge + 1]):
        by_user = wanted and wanted <= set(map(plain, row.fields))
        # "letters from Jon to Arya" is a title, though it holds "from" and "to".
        if by_user or (named_ends(row.fields) and _heads(row, sample[index + 1 :], width)):
            return index + 1, row

    full = [i for i, row in enumerate(top) if len(row.fields) >= max(width - 1, 2)]
    above = [i for i in full if i < first_edge]
    if header and not above:
        index = next(i for i, row in enumerate(sample) if len(row.fields) > 1)
        return index + 1, sample[index]
    if first_edge < len(top) and top[first_edge].fields[:2] in _LETTER_HEADERS and not above:
        reason = "this row could be a header or an edge; say which with the header option"
        raise GraphFileError(reason, top[first_edge].line)
    if numeric:
        is_headed = above and len(top[above[-1]].fields) <= width
        return first_edge, top[above[-1]] if is_headed else None
    # Only text: rows above the first sure edge join nothing else, so a mistake here costs nothing.
    exact = [i for i in above if len(top[i].fields) == width]
    if exact and (header or len(sample) > 1):
        return exact[0] + 1, top[exact[0]]
    return (first_edge if first_edge < len(top) else 0), None


def _heads(row: Row, below: list[Row], width: int) -> bool:
    """Whether a row that names the ends is the header, with no better one under it."""
    return len(row.fields) == width or not any(named_ends(r.fields) for r in below[:_MOST_TITLES])


def _numeric_columns(rows: list[Row], width: int) -> list[int]:
    def mostly_numbers(column: int) -> bool:
        cells = [row.fields[column] for row in rows if len(row.fields) > column]
        return sum(map(is_number, cells)) > 0.8 * len(cells)

    return [column for column in range(min(width, 8)) if mostly_numbers(column)]


def _is_edge(row: Row, text: str, width: int, numeric: list[int]) -> bool:
    fields = row.fields
    if len(fields) < 2:
        return False
    words = [fields[c] for c in numeric if c < len(fields) and not is_number(fields[c])]
    if numeric[:2] == [0, 1]:
        return all(is_number(field) or _recurs(field, row, text) for field in fields[:2])
    if any(map(is_attribute, words)):
        return False
    if numeric and len(fields) == width and not words:
        return True
    names = [field for field in fields[:2] if field and not is_number(field)]
    return all(fields[:2]) and any(_recurs(name, row, text) for name in names)


def _recurs(name: str, row: Row, text: str) -> bool:
    """Whether a name is a whole field in a line that is no comment and no copy of this row."""
    if not name:
        return False
    for match in re.finditer(rf'{re.escape(name)}(?![^\s,;|"])', text):
        begin = text.rfind("\n", 0, match.start()) + 1
        before = text[begin : match.start()]
        line = text[begin : text.find("\n", match.end()) + 1 or None]
        if before[-1:].strip(' \t,;|"') or line.startswith(("# ", "%")):
            continue
        if plain(line) != plain("".join(row.fields)) and text.count("\n", 0, begin) >= row.line:
            return True
    return False


def _commented_header(text: str, first: Row, delimiter: str) -> list[str]:
    """The headings in a comment just above the edges, such as "# time source target"."""
    above = "".join(text.split("\n", first.line - 1)[first.line - 2 : first.line - 1])
    if first.line > 1 and above.startswith(("#", "%")) and above.count('"') % 2 == 0:
        for row in rows_of(above.lstrip("#% "), delimiter):
            is_prose = delimiter == SPACES and not all(
                is_attribute(field) or column in (named_ends(row.fields) or ())
                for column, field in enumerate(row.fields)
            )
            if len(row.fields) == len(first.fields) and named_ends(row.fields) and not is_prose:
                return row.fields
    return []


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
        return 0, 1
    candidates = [
        column
        for column, heading in enumerate(headings)
        if not is_attribute(heading) and not (is_row_label(heading) and _counts_rows(body, column))
    ]
    if len(candidates) < 2:
        candidates = list(range(min(width, 8)))
    first, second = candidates[:2]
    if len(body) >= _TELLING_ROWS and len(candidates) > 2:
        if _counts_rows(body, first):
            reason = f"column {first + 1} could hold nodes or just number the rows; {SET_COLUMNS}"
            raise GraphFileError(reason, body[0].line)
        shares = {pair: shared_share(body, *pair) for pair in combinations(candidates[:8], 2)}
        varied = [pair for pair in shares if min(_variety(body, c) for c in pair) > 2]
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
