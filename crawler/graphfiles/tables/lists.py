"""Recognises an adjacency list, in which each row is a node and then its friends.

What sets such a table apart from an edge list is that a node begins only one row, and that the
third column holds nodes just as the second does.
"""

from dataclasses import replace

from crawler.graphfiles.tables.cells import (
    NOBODY,
    Fit,
    are_numbers,
    as_id,
)
from crawler.graphfiles.tables.headings import (
    is_attribute,
    named_ends,
)
from crawler.graphfiles.tables.list_layout import (
    ListLayout,
    column_of,
    split_header,
)
from crawler.graphfiles.tables.missing_values import fillers_in_sample, scattered_codes
from crawler.graphfiles.tables.named_lists import judge_by_headings, judge_by_names
from crawler.graphfiles.tables.numbered_lists import judge_by_numbers, with_line_numbers
from crawler.graphfiles.tables.rows import Table

__all__ = ["find_lists"]


def find_lists(table: Table, header: bool | None) -> ListLayout:
    """Describe the table as an adjacency list. The result's `fit` says how likely that is."""
    headings, body = split_header(table, header)
    lists = ListLayout(table, body[0].line)
    if table.is_networkx_adjlist:
        return replace(lists, first_line=1, fit=Fit.SURE, is_certain=True)
    rows = [[as_id(field) for field in row.fields] for row in body]
    lists = replace(lists, fillers=fillers_in_sample(rows))
    if codes := lists.fillers | scattered_codes(rows):
        rows = [["" if field in codes else field for field in fields] for fields in rows]
    for fields in rows:
        while len(fields) > 1 and fields[-1] in NOBODY:
            fields.pop()
    width = max(map(len, rows))
    if declared := judge_by_headings(lists, headings, rows, max(width, len(headings))):
        return declared
    if width < 3 or (named_ends(headings) and width <= len(headings)):
        return lists
    attributes = frozenset(i for i, heading in enumerate(headings) if i and is_attribute(heading))
    lists = replace(lists, ignored=attributes)
    if are_numbers(column_of(rows, 0)) and are_numbers(column_of(rows, 1)):
        lists = judge_by_numbers(lists, headings, rows)
        return lists if lists.fit is Fit.SURE else with_line_numbers(lists) or lists
    return judge_by_names(lists, headings, rows)
