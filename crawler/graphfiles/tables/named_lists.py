"""Recognises an adjacency list by its headings, or by names that recur from column to column."""

from collections import defaultdict
from dataclasses import replace

from crawler.graphfiles.tables.cells import (
    NOBODY,
    Fit,
    are_numbers,
    counts_up,
    is_distinct,
    share_in,
)
from crawler.graphfiles.tables.headings import (
    is_attribute,
    is_friend_heading,
    is_node_heading,
    series_stem,
)
from crawler.graphfiles.tables.list_layout import (
    JUDGED_COLUMNS,
    RECURRING,
    ListLayout,
    Rows,
    all_owners,
    column_of,
)
from crawler.graphfiles.tables.rows import is_number, whole_number

__all__ = ["judge_by_headings", "judge_by_names"]

_MOST_OWNER_COLUMNS = 30


def judge_by_headings(
    lists: ListLayout, headings: list[str], rows: Rows, width: int
) -> ListLayout | None:
    """Recognise a survey by headings such as Timestamp, Name, Friend 1, Closeness 1, Friend 2."""
    by_stem = defaultdict(list)
    for column, heading in enumerate(headings):
        if is_friend_heading(heading):
            by_stem[series_stem(heading)].append(column)
    series = [columns for columns in by_stem.values() if len(columns) > 1]
    in_series = {column for columns in series for column in columns}
    others = [c for c in range(len(headings)) if c not in in_series][:JUDGED_COLUMNS]
    others = [c for c in others if headings[c] and not is_attribute(headings[c])] or others
    if not series or not others:
        return None

    def overlap(owner: int, columns: list[int]) -> float:
        named = {cell for column in columns for cell in column_of(rows, column)}
        return len(named.intersection(column_of(rows, owner))) / max(len(rows), 1)

    owner, friends = max(
        ((owner, columns) for owner in others for columns in series),
        key=lambda pair: (overlap(*pair), is_node_heading(headings[pair[0]])),
    )
    named = [cell for column in friends for cell in column_of(rows, column)]
    owners = column_of(rows, owner)
    if are_numbers(named) != are_numbers(owners):
        return None
    if are_numbers(named):
        # They may be counts, as in user1,user2,friends1,friends2, or the cells of a matrix.
        if not is_distinct(owners) or len(set(named)) <= 2:
            return None
        # In id,friend1,friend2 the ID may number edges, of which there are more than nodes.
        highest = max(whole_number(name) or 0 for name in named)
        if len(friends) == 2 and counts_up(owners) and highest < 0.6 * len(owners):
            return None
    elif not overlap(owner, friends) and not is_node_heading(headings[owner]):
        return None
    # A second question's answers are friends too.
    friends = [c for s in series for c in s if s is friends or _names_nodes(rows, s, set(owners))]
    if len(headings) - 1 in friends:  # Some rows may run on past the last heading.
        friends += range(len(headings), width)
    ignored = frozenset(range(width)).difference(friends, [owner])
    return replace(lists, fit=Fit.SURE, owner=owner, ignored=ignored, is_certain=True)


def judge_by_names(lists: ListLayout, headings: list[str], rows: Rows) -> ListLayout:
    """Judge a table of names by whether one column's names recur in several later columns."""
    width = min(max(map(len, rows)), JUDGED_COLUMNS)
    for owner in range(min(width - 2, _MOST_OWNER_COLUMNS)):
        owners = column_of(rows, owner)
        if len(owners) < 0.9 * len(rows) or not is_distinct(owners) or are_numbers(owners):
            continue
        everyone = all_owners(lists, rows, owner)
        if (
            owner
            and share_in([f[0] for f in rows if f[:1] != f[owner : owner + 1]], everyone) > 0.5
        ):
            continue  # Nodes stand to its left too.
        later = [column for column in range(owner + 1, width) if column not in lists.ignored]
        friends = [column for column in later if _names_nodes(rows, [column], everyone)]
        if len(friends) > 1:
            known = {cell for column in (owner, *friends) for cell in column_of(rows, column)}
            others = [
                column
                for column in range(owner + 1, width)
                # A far column of a ragged table has too few cells to be judged.
                if 2 * len(cells := column_of(rows, column)) > len(rows)
                and share_in(cells, known) < RECURRING
            ]
            ignored = lists.ignored.union(range(owner), others) - {owner}
            return replace(lists, fit=Fit.SURE, owner=owner, ignored=ignored)
    if headings:
        return lists
    # Owners may come twice, and friends need no row of their own, but then less is certain.
    firsts, seconds = column_of(rows, 0), set(column_of(rows, 1))
    if is_distinct(firsts):
        is_possible = len(rows) > 3 and _names_nodes(rows, [2], seconds)
    else:
        is_possible = all(_names_nodes(rows, [column], set(firsts)) for column in (1, 2))
    return replace(lists, fit=Fit.POSSIBLE) if is_possible else lists


def _names_nodes(rows: Rows, columns: list[int], nodes: set[str]) -> bool:
    """Return whether the columns hold `nodes`, other than as numbers or copies of earlier cells."""
    cells = [(f[c], f[:c]) for f in rows for c in columns if len(f) > c and f[c] not in NOBODY]
    found = sum(cell in nodes and cell not in left and not is_number(cell) for cell, left in cells)
    return found > RECURRING * len(cells)
