"""Recognises Cytoscape's SIF, in which a row is a node, a relation, and one or more other nodes."""

from crawler.graphfiles.tables.cells import Fit, are_numbers, is_date, is_tie, share_in
from crawler.graphfiles.tables.headings import named_ends
from crawler.graphfiles.tables.layout import TELLING_ROWS
from crawler.graphfiles.tables.list_layout import RECURRING, ListLayout, column_of
from crawler.graphfiles.tables.rows import Table

__all__ = ["find_sif"]

# Cytoscape's manual suggests these relations, and the program writes the last by default.
_USUAL_RELATIONS = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "interacts with"}


def find_sif(table: Table) -> ListLayout:
    """Describe the table as SIF. The result's `fit` says how likely that is."""
    return ListLayout(table, table.sample[0].line, _fit(table), ignored=frozenset({1}), is_sif=True)


def _fit(table: Table) -> Fit:
    rows = [row.fields for row in table.sample if len(row.fields) > 1]  # A node may stand alone.
    if not rows or min(map(len, rows)) < 3 or named_ends(rows[0]):
        return Fit.NO
    sources, relations = {fields[0] for fields in rows}, [fields[1] for fields in rows]
    targets = {cell for fields in rows for cell in fields[2:]}
    kinds = set(relations)
    if not kinds.isdisjoint(sources | targets) or any(is_tie(k) is not None for k in kinds):
        return Fit.NO
    is_numbered = are_numbers(targets)
    if is_numbered != are_numbers(sources) or any(map(is_date, targets)):
        return Fit.NO
    # A fourth column that is always filled may hold weights or other attributes.
    if min(map(len, rows)) > 3 and share_in(set(column_of(rows, 3)), sources) <= RECURRING:
        return Fit.NO
    if not is_numbered and are_numbers([fields[-1] for fields in rows if len(fields) > 3]):
        return Fit.NO
    if kinds <= _USUAL_RELATIONS:
        return Fit.SURE
    if not table.delimiter.isspace():
        return Fit.NO
    # A header's second word would come up only once, and clubs or classes would be many.
    if relations.count(relations[0]) == 1 and not targets.union(f[0] for f in rows[1:]) & {
        *rows[0]
    }:
        return Fit.NO
    if len(kinds) > (1 if is_numbered else max(1, len(rows) / 4)):
        return Fit.NO
    if share_in(sources, targets) > RECURRING:
        return Fit.SURE
    return Fit.POSSIBLE if len(kinds) == 1 and len(rows) >= TELLING_ROWS else Fit.NO
