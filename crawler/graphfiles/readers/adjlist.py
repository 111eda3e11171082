"""Reads adjacency lists, in which a row is a node and its friends, in columns or in one cell."""

from collections.abc import Iterator

from crawler.graphfiles.edges import ListedEdges, counted
from crawler.graphfiles.errors import GraphFileError, excerpt
from crawler.graphfiles.options import Options
from crawler.graphfiles.tables.cell_lists import split_cell
from crawler.graphfiles.tables.cells import NOBODY, are_numbers, as_id
from crawler.graphfiles.tables.headings import is_follower_heading
from crawler.graphfiles.tables.ids import merge_spellings, refuse_rounded
from crawler.graphfiles.tables.list_layout import ListLayout
from crawler.graphfiles.tables.missing_values import codes_in_lists
from crawler.graphfiles.tables.rows import NO_VALUE, Row, is_number, whole_number
from crawler.graphfiles.tables.two_modes import refuse_merged_modes

__all__ = ["read_adjacency_list"]


def read_adjacency_list(lists: ListLayout, options: Options, notes: list[str]) -> ListedEdges:
    rows = list(lists.table.rows(lists.first_line))
    notes.append(_describe(lists))
    if lists.cell is None and _is_size_line(rows):
        notes.append(
            f"Skipped line {rows.pop(0).line}, which gives the numbers of nodes and edges."
        )
    owners = ["".join(row.fields[lists.owner : lists.owner + 1]) for row in rows]
    are_numbered = are_numbers([owner for owner in owners if owner != NO_VALUE])
    if are_numbered:
        owners = list(map(as_id, owners))
    has_row = set(owners) - {"", NO_VALUE}
    # A word such as "None" is a node's name if it has a row of its own.
    nobody = NOBODY - has_row

    def ends() -> Iterator[str]:
        for owner, (line, fields) in zip(owners, rows, strict=True):
            friends = _friends(lists, fields)
            for friend in map(as_id, friends) if are_numbered else friends:
                if friend in nobody or owner == NO_VALUE:
                    continue
                if not owner:
                    blank = f"column {lists.owner + 1} is empty"
                    raise GraphFileError(f"{blank}, so {excerpt(friend)} is nobody's friend", line)
                yield from (owner, friend)

    listed = ListedEdges.from_names(ends(), has_row).without_missing(options.missing, notes)
    if options.guesses_missing:
        codes = (lists.fillers - has_row) | codes_in_lists(listed, has_row)
        listed = listed.without_missing(codes, notes)
    refuse_rounded(listed.names)
    words = [name for name in listed.names if not is_number(name)]
    if are_numbered and 0 < 5 * len(words) < len(listed.names):
        notes.append(f"Read {excerpt(words[0])} as a node's name, though most IDs are numbers.")

    above = [row.fields for row in lists.table.sample if row.line < lists.first_line]
    headings = [*filter(None, _friends(lists, above[-1]))] if above else []
    if headings and options.two_mode is None and lists.owner < len(above[-1]):
        kinds = above[-1][lists.owner], headings[0]
        refuse_merged_modes(listed, kinds, is_chosen=options.columns is not None)
    if headings and all(map(is_follower_heading, headings)):
        listed = listed.from_followers(notes)
    return merge_spellings(listed)


def _friends(lists: ListLayout, fields: list[str]) -> list[str]:
    if lists.cell is not None:
        return split_cell("".join(fields[lists.cell : lists.cell + 1]), lists.separator)
    return [f for c, f in enumerate(fields) if c != lists.owner and c not in lists.ignored]


def _is_size_line(rows: list[Row]) -> bool:
    """Return whether the first row gives the numbers of nodes and edges, and is no node's list.

    A size line with the wrong number of edges is refused.
    """
    line, fields = rows[0]
    numbers = list(map(whole_number, fields))
    if len(numbers) != 2 or numbers[0] != len(rows) - 1 or numbers[1] is None:
        return False
    links = sum(len(row.fields) - 1 for row in rows[1:])
    has_a_row = any(row.fields[0] == fields[0] for row in rows[1:])
    if not has_a_row and any(fields[0] in row.fields for row in rows[1:]):
        return False
    if links in (numbers[1], 2 * numbers[1]):
        return True
    if any(fields[1] in row.fields for row in rows[1:]):
        return False
    reason = f"the size line promises {numbers[1]:,} edges, but the rows name {links:,} friends"
    raise GraphFileError(reason, line)


def _describe(lists: ListLayout) -> str:
    if lists.is_sif:
        return "Read SIF, in which a row is a node, a relation that was ignored, and other nodes."
    if lists.cell is not None:
        friends = f"its friends listed in column {lists.cell + 1}"
    elif lists.ignored:
        friends = f"its friends in the others, but for {counted(len(lists.ignored), 'column')}"
    else:
        friends = "its friends in the others"
    return (
        f"Read an adjacency list from line {lists.first_line} on, with a node in column "
        f"{lists.owner + 1} and {friends}."
    )
