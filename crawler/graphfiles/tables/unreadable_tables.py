"""Refuses tables that are plainly no edge list, and that no option would read rightly."""

import re
from itertools import pairwise

from crawler.graphfiles.errors import GraphFileError, excerpt
from crawler.graphfiles.tables.cells import is_distinct, share_in
from crawler.graphfiles.tables.list_layout import column_of
from crawler.graphfiles.tables.rows import SPACES, Table, is_number

__all__ = ["refuse_odd_lists", "refuse_split_names"]

_LEADING_NAME = re.compile(r"\W*(\w*)")


def refuse_split_names(table: Table) -> None:
    """Refuse rows such as "Ann Lee Bo Kim", where spaces separate both names and their words."""
    rows = [row.fields for row in table.sample if len(row.fields) > 1]
    if table.delimiter != SPACES or is_distinct(column_of(rows, 0)) or '"' in table.text:
        return
    openings = [(f[0], f[1]) for f in rows if not is_number(f[0])]
    later = {pair for f in rows for pair in pairwise(f[2:])}
    if table.is_networkx_adjlist or 4 * sum(pair in later for pair in openings) > len(rows):
        line, fields = next((r for r in table.sample if len(r.fields) > 2), table.sample[0])
        raise GraphFileError(
            f"cannot tell where the names end in {excerpt(' '.join(fields))}; save the file with "
            "tabs or commas between names, or put names that hold a space in double quotes",
            line,
        )


def refuse_odd_lists(table: Table) -> None:
    """Refuse lists of friends that run down the columns, or carry weights as in "1 2:0.5 3:1"."""
    rows = [row.fields for row in table.sample]
    top, below = rows[0], [cell for fields in rows[1:] for cell in fields if cell]
    is_wide = len(set(top)) == len(top) > max(len(rows), 4) and not any(map(is_number, top))
    if is_wide and share_in(below, set(top)) > 0.8:
        raise GraphFileError(
            "each column seems to list the friends of its heading; turn the table, so that each "
            "row is a node and then its friends"
        )
    owners, widths = column_of(rows, 0), set(map(len, rows))
    if len(widths) > 3 and is_distinct(owners):
        later = [m[1] for fields in rows for f in fields[2:] if (m := _LEADING_NAME.match(f))]
        if share_in(later, set(owners)) > 0.4:
            raise GraphFileError(
                f"rows have {min(widths)} to {max(widths)} fields, like an adjacency list, but "
                "not all of them are nodes; save it with only the names",
                max(table.sample, key=lambda row: len(row.fields)).line,
            )
