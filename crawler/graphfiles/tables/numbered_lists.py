"""Tells an adjacency list of numbers from an edge list with whole weights, signs or times."""

from dataclasses import replace
from itertools import chain

from crawler.graphfiles.tables.cells import (
    NOBODY,
    Fit,
    counts_up,
    is_distinct,
    share_in,
)
from crawler.graphfiles.tables.headings import (
    is_friend_heading,
    is_node_heading,
    series_stem,
)
from crawler.graphfiles.tables.layout import TELLING_ROWS
from crawler.graphfiles.tables.list_layout import (
    JUDGED_COLUMNS,
    RECURRING,
    ListLayout,
    Rows,
    all_owners,
    column_of,
)
from crawler.graphfiles.tables.rows import whole_number

__all__ = ["judge_by_numbers", "with_line_numbers"]

_FEWEST_NUMBERED_ROWS = 5


def judge_by_numbers(lists: ListLayout, headings: list[str], rows: Rows) -> ListLayout:
    """Return `lists` with its fit and its columns, for a table whose IDs are numbers."""
    is_headed = any(map(str.isalpha, "".join(headings[2:])))
    if (
        len(rows[0]) == 2
        and rows[0][0] == str(len(rows) - 1)
        and rows[0][0] in column_of(rows[1:], 0)
    ):
        rows = rows[1:]  # The first row is a size line.
    if not is_headed:
        lists = replace(lists, ignored=_degrees_or_weights(rows))
    elif not headings[0]:  # The first column is pandas's index.
        lists = replace(lists, owner=1, ignored=lists.ignored | {0})
    later = [c for c in range(lists.owner + 1, max(map(len, rows))) if c not in lists.ignored]
    if len(later) < 2:
        return lists
    named = _narrowed(rows, [lists.owner, *later])
    is_weighted_triangle = len(rows) == 3 and not headings and _is_cycle(named)
    if _is_mutual(named) and not is_weighted_triangle:
        return replace(lists, fit=Fit.SURE, is_certain=True)
    owners, widths = all_owners(lists, rows, lists.owner), set(map(len, rows))
    if not is_headed and (len(widths) > 2 or 1 in widths):
        return replace(lists, fit=_ragged_fit(named, owners))

    friends = [
        c
        for c in later
        if c > JUDGED_COLUMNS or _holds_nodes(rows, c, lists.owner, owners, is_first=c == later[0])
    ]
    if len(friends) > 1:
        lists = replace(lists, ignored=lists.ignored.union(later).difference(friends))
    if len(friends) < 2 or (not is_headed and friends[:2] != later[:2]):
        return lists
    if is_headed and len(friends) == 2 and _head_an_edge(headings[friends[0] :]):
        return lists
    return replace(lists, fit=_even_fit(_narrowed(rows, [lists.owner, *friends]), owners))


def with_line_numbers(lists: ListLayout) -> ListLayout | None:
    """If line i lists the friends of node i without naming it, put i in front of each line."""
    table = lists.table
    rows = [row for row in table.sample if row.line >= lists.first_line]
    if len(rows[0].fields) == 1 and (whole_number(rows[0].fields[0]) or 0) >= len(rows) - 1 > 0:
        rows = rows[1:]  # The first row gives the number of nodes.
    top = rows[0].line
    for base in (0, 1):
        nodes = {str(row.line - top + base): row.fields for row in rows}
        named = [[node, *filter(nodes.__contains__, friends)] for node, friends in nodes.items()]
        if sum(map(len, named)) >= len(named) + TELLING_ROWS and _is_mutual(named):
            lines = enumerate(table.text.rstrip().split("\n")[top - 1 :], base)
            text = "\n" * (top - 1) + "".join(f"{n}{table.delimiter}{line}\n" for n, line in lines)
            return ListLayout(replace(table, text=text), top, Fit.SURE, is_certain=True)
    return None


def _narrowed(rows: Rows, columns: list[int]) -> Rows:
    """Return the filled cells of these columns."""
    kept = set(columns)
    narrow = ([f for c, f in enumerate(fields) if c in kept and f not in NOBODY] for fields in rows)
    return list(filter(None, narrow))


def _is_mutual(rows: Rows) -> bool:
    """Return whether every friend names the node in turn, which weights and times never manage."""
    links = {(fields[0], friend) for fields in rows for friend in fields[1:]}
    is_simple = len(rows) > 2 and is_distinct(column_of(rows, 0)) and not _repeat_share(rows)
    return is_simple and all((friend, node) in links for node, friend in links)


def _is_cycle(rows: Rows) -> bool:
    return set(column_of(rows, 0)) == set(column_of(rows, 1))


def _ragged_fit(rows: Rows, owners: set[str]) -> Fit:
    """Judge rows of many lengths, which an edge list has only if its attributes are optional."""
    if not all(cell.isdigit() for fields in rows for cell in fields):
        return Fit.NO
    widths, has_distinct_owners = set(map(len, rows)), is_distinct(column_of(rows, 0))
    known = owners.union(column_of(rows, 1))
    recurs = share_in([cell for fields in rows for cell in fields[2:]], known) > RECURRING
    if has_distinct_owners and _repeat_share(rows) < 0.5 and (recurs or len(widths) > 3):
        return Fit.SURE
    return Fit.POSSIBLE if max(widths) > 3 or has_distinct_owners else Fit.NO


def _even_fit(rows: Rows, owners: set[str]) -> Fit:
    """Judge rows of about one length, all of whose numbers could be nodes."""
    firsts, repeats = column_of(rows, 0), _repeat_share(rows)
    if len(rows) < _FEWEST_NUMBERED_ROWS or not is_distinct(firsts):
        return Fit.NO
    if max(map(len, rows)) == 3:
        # A first column that counts the rows is ambiguous anyway, so a few slips are let pass.
        is_numbered = len(rows) >= TELLING_ROWS and counts_up(firsts)
        return Fit.POSSIBLE if repeats <= (0.1 if is_numbered else 0.02) else Fit.NO
    named = {friend for fields in rows for friend in fields[1:]}
    if repeats < 0.05 and (share_in(firsts, named) > 0.6 or len(owners) > len(rows)):
        return Fit.SURE
    return Fit.POSSIBLE if repeats <= 0.25 else Fit.NO


def _head_an_edge(headings: list[str]) -> bool:
    """Return whether the first heading names a node or a friend, as an edge's end would.

    The caller passes the headings from the second column of nodes on, such as node1,node2 of
    id,node1,node2, or friend,years of user,friend,years.
    """
    return any(is_node_heading(series_stem(h)) or is_friend_heading(h) for h in headings[:1])


def _degrees_or_weights(rows: Rows) -> frozenset[int]:
    """Return the column that counts a row's friends, or those with a weight after each friend."""
    widths = set(map(len, rows))
    if max(widths) > 3 and all(list(fields[1:2]) == [str(len(fields) - 2)] for fields in rows):
        return frozenset({1})
    if len(widths) > 2 and all(width % 2 for width in widths):
        weights = [fields[2::2] for fields in rows]
        if _repeat_share(weights) > 0.1 or not "".join(chain(*weights)).isdigit():
            return frozenset(range(2, max(widths), 2))
    return frozenset()


def _holds_nodes(rows: Rows, column: int, owner: int, owners: set[str], *, is_first: bool) -> bool:
    """Return whether a column of numbers holds nodes, and not weights, ages or times."""
    cells = column_of(rows, column)
    if not cells or share_in(cells, owners) < (0.5 if len(rows) >= TELLING_ROWS else 0.85):
        return False
    if is_first or (column > owner + 2 and 2 * len(cells) < len(rows)):
        return True  # Sorted lists begin with low numbers, and a far column has few cells.
    ids, values = ([whole_number(cell) or 0 for cell in c] for c in (column_of(rows, owner), cells))
    repeats = sum(
        f[column] in f[owner:column] for f in rows if len(f) > column and f[column] not in NOBODY
    )
    is_varied = len(set(values)) > 2 or not repeats
    return is_varied and 2 * max(values) >= max(ids) + min(ids) and repeats <= len(cells) / 4


def _repeat_share(rows: Rows) -> float:
    """Return the share of rows that hold a value twice, which a node and its friends do not."""
    return sum(len(set(cells)) < len(cells) for cells in rows) / max(len(rows), 1)
