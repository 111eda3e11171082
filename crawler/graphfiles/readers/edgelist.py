"""Reads edge lists: tables with one edge in each row."""

import re
from array import array
from collections import deque
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from crawler.graphfiles.edges import ListedEdges, counted, node_numbers
from crawler.graphfiles.errors import GraphFileError, advice, excerpt
from crawler.graphfiles.options import BLANK, Options
from crawler.graphfiles.tables.cells import is_tie
from crawler.graphfiles.tables.headings import is_follower_heading, named_ends, neo4j_ends, plain
from crawler.graphfiles.tables.ids import check_ids
from crawler.graphfiles.tables.layout import TELLING_ROWS, Layout, find_layout, set_columns
from crawler.graphfiles.tables.missing_values import check_for_codes
from crawler.graphfiles.tables.rows import NO_VALUE, SPACES, Row, Table, is_number, plain_pairs
from crawler.graphfiles.tables.size_line import check_stated_size, without_size_line
from crawler.graphfiles.tables.stacked_matrix import has_tie, tie_column
from crawler.graphfiles.tables.two_modes import refuse_merged_modes
from crawler.graphfiles.text import line_at, line_start

__all__ = ["TOOK_HEADER", "check_ends", "read_edge_list"]

TOOK_HEADER = "as the header"
_KONECT_KIND = re.compile(r"\s*% ?(sym|asym|bip)\b")
_SNAP_UNDIRECTED = re.compile(r"\s*# ?Undirected graph\b")
_FOOTER = re.compile(r"(grand |sub)?totals?\b|sum\b|\(?\d+ (rows|edges|records)\b|end$", re.I)
_EDGE_HEADER = re.compile(r'\n"?[Ss]ource"?[,;\t]"?[Tt]arget\b')
_MOST_FOOTERS = 5
_GEPHI_TYPES = {"directed", "undirected", "mutual"}


def read_edge_list(table: Table, options: Options, notes: list[str]) -> ListedEdges:
    text = table.text
    layout = find_layout(table, options.columns, options.header)
    notes += _describe(layout)
    is_plain = layout.ends == (0, 1) and not table.missing
    pairs = plain_pairs(text, layout.first.line, table.delimiter) if is_plain else None
    skipped: list[int] = []
    if pairs is not None:
        listed = ListedEdges.from_numbers(pairs)
        del pairs
    else:
        listed = _read_rows(table, layout, notes, skipped, is_declared=options.format is not None)
        if not table.hashtags:
            notes += _describe_comments(text, layout.first.line)
        if options.format is None and not layout.chosen:
            _refuse_mostly_skipped(text, layout, len(listed.pairs))
    _refuse_second_table(text, layout)
    check_stated_size(text, len(listed.pairs) + len(skipped), notes)
    listed = _with_gephi_types(listed, table, layout)

    ties = None
    is_stacked = options.format == "stacked" or options.keep_zeros is False
    if is_stacked or not (options.format == "edgelist" or options.keep_zeros):
        ties = tie_column(table, layout, listed, is_stacked=is_stacked)
    if ties is not None and not options.keep_zeros:
        listed = _without_zeros(listed, table, layout, ties, notes)
    elif options.header is None and (not layout.header or "edges" in map(plain, layout.headings)):
        listed = without_size_line(listed, layout, notes)

    kind = _KONECT_KIND.match(text)
    if kind and kind[1] == "bip":
        return listed.two_mode(notes)
    has_headings = max(layout.ends) < len(layout.headings)
    first, second = (layout.headings[end] if has_headings else "" for end in layout.ends)
    if options.two_mode is None:
        refuse_merged_modes(listed, (first, second), is_chosen=layout.chosen)
    check_ends(listed, options, notes)
    if _SNAP_UNDIRECTED.match(text):
        return replace(listed, directed=False)
    if not layout.chosen and is_follower_heading(second) and not is_follower_heading(first):
        listed = listed.from_followers(notes)
    return replace(listed, directed=kind[1] == "asym") if kind else listed


def check_ends(listed: ListedEdges, options: Options, notes: list[str]) -> None:
    """Check two columns of IDs for missing-value codes, and add a note if they share no ID."""
    if options.guesses_missing:
        check_for_codes(listed, notes, only_mention=options.columns is not None)
    is_first = np.zeros(len(listed.names), np.bool_)
    is_first[listed.pairs[:, 0]] = True
    if len(listed.pairs) >= TELLING_ROWS and not is_first[listed.pairs[:, 1]].any():
        notes.append("The two columns share no ID, so the graph has no triangles.")


def _read_rows(
    table: Table, layout: Layout, notes: list[str], skipped: list[int], *, is_declared: bool
) -> ListedEdges:
    """Read row by row. The lines of rows with a missing end are added to `skipped`."""
    delimiter = table.delimiter
    first, second = layout.ends
    last = max(layout.ends)
    usual = len(layout.headings) or (last + 1 if delimiter == SPACES else layout.width)
    numbers, ends = node_numbers(), array("q")
    for row in _without_footer(_body_rows(table, layout, skipped), table.text, numbers, notes):
        fields = row.fields
        if len(fields) <= last or not fields[first] or not fields[second]:
            raise GraphFileError(
                f"the row {_shown(row, delimiter)} lacks one of its ends: an edge needs an ID in "
                f"columns {first + 1} and {second + 1}; mend it or, to skip such rows, "
                + advice("missing", BLANK),
                row.line,
            )
        if len(fields) > usual and not layout.chosen and not is_declared:
            _check_wide_row(row, layout, table)
        ends.extend((numbers[fields[first]], numbers[fields[second]]))
    if skipped:
        cause = "of nodes" if neo4j_ends(layout.headings) else "with a missing end"
        notes.append(f"Skipped {counted(len(skipped), 'row')} {cause}, from line {skipped[0]} on.")
    listed = ListedEdges.from_positions(np.frombuffer(ends, np.int64), list(numbers))
    return check_ids(listed, table, layout, notes)


def _check_wide_row(row: Row, layout: Layout, table: Table) -> None:
    """Refuse a row whose extra fields may be the pieces of a name."""
    first, second = (row.fields[end] for end in layout.ends)
    third = "".join(row.fields[max(layout.ends) + 1 :][:1])
    if (max(layout.ends) == 1 or not layout.headings) and (
        (is_number(first) and is_number(second))
        or is_number(third)
        or re.match(r"\d{1,4}[-/.:]\d|\{", third)  # A date, a time or a dictionary.
    ):
        return
    sign = "a space" if table.delimiter == SPACES else repr(table.delimiter)
    reason = (
        f"cannot tell where the names end in {_shown(row, table.delimiter)}; "
        f"put names that hold {sign} in double quotes"
    )
    # Two columns are the whole edge only if all rows are alike, and the rest names no node.
    rows = [other.fields for other in table.sample if other.line >= layout.first.line]
    if all(len(fields) == len(row.fields) for fields in rows):
        names = [set(column) for column in zip(*rows, strict=True)]
        linked = [c for c in range(1, len(names)) if not names[0].isdisjoint(names[c])]
        if len(linked) == 1 and (linked == [1] or len(names) == 3):
            reason += f" or, if each name is one field, {set_columns((0, linked[0]))}"
    raise GraphFileError(reason, row.line)


def _refuse_second_table(text: str, layout: Layout) -> None:
    """Stop where a table of nodes is followed by the table of edges."""
    if layout.header and not named_ends(layout.headings) and (found := _EDGE_HEADER.search(text)):
        line = line_at(text, found.end())
        if line > layout.first.line:
            raise GraphFileError("a second table begins; keep only the one of edges", line)


def _refuse_mostly_skipped(text: str, layout: Layout, rows: int) -> None:
    start = line_start(text, layout.first.line)
    skipped = len(layout.titles) + sum(text.count(mark, start) for mark in ("\n#", "\n%", "\n//"))
    if skipped >= max(TELLING_ROWS, 4 * rows):
        raise GraphFileError(
            f"only {counted(rows, 'row')} could be read as edges, beside {skipped:,} titles and "
            f"comments; if those really hold no edges, {advice('format', 'edgelist')}"
        )


def _with_gephi_types(listed: ListedEdges, table: Table, layout: Layout) -> ListedEdges:
    """Apply Gephi's column Type, which calls each edge Directed or Undirected, if there is one."""
    headings = list(map(plain, layout.headings))
    if "type" not in headings:
        return listed
    column = slice(headings.index("type"), headings.index("type") + 1)
    if "".join(layout.first.fields[column]).lower() not in _GEPHI_TYPES:
        return listed
    text = table.text.lower()
    if "mutual" not in text and text.count("undirected") in (0, text.count("directed")):
        return replace(listed, directed="undirected" not in text)
    rows = islice(_body_rows(table, layout), len(listed.pairs))
    return listed.with_kinds(["".join(row.fields[column]).lower() != "directed" for row in rows])


def _without_zeros(
    listed: ListedEdges, table: Table, layout: Layout, column: int, notes: list[str]
) -> ListedEdges:
    """Drop the rows of a stacked matrix whose value in `column` means that there is no tie."""
    ties = np.zeros(len(listed.pairs), np.bool_)
    for index, row in enumerate(islice(_body_rows(table, layout), len(ties))):
        if is_tie(cell := "".join(row.fields[column : column + 1])) is None:
            raise GraphFileError(f"{excerpt(cell)} is no value of a stacked matrix", row.line)
        ties[index] = has_tie(row, column)
    notes.append(
        f"Read a stacked matrix, and skipped {counted(len(ties) - int(ties.sum()), 'pair')} "
        f"with no tie in column {column + 1}."
    )
    return listed.only_rows(ties)


def _body_rows(table: Table, layout: Layout, skipped: list[int] | None = None) -> Iterator[Row]:
    """Yield the rows, less repeats of the header and those that are known to hold no edge."""
    # A header of numbers, such as 0,1, cannot be told from an edge when it comes again.
    is_wordy = layout.header and not all(map(is_number, layout.header.fields[:2]))
    header = layout.header.fields if layout.header and is_wordy else None
    # Neo4j puts nodes and relationships in one table, and a node's row leaves the ends blank.
    has_node_rows = neo4j_ends(layout.headings) is not None
    skips_blanks = "" in table.missing
    for row in table.rows(layout.first.line):
        fields = row.fields
        if has_node_rows or skips_blanks or NO_VALUE in fields:
            ends = [fields[end] if end < len(fields) else "" for end in layout.ends]
            if (
                NO_VALUE in ends
                or (skips_blanks and "" in ends)
                or (has_node_rows and not any(ends))
            ):
                if skipped is not None:
                    skipped.append(row.line)
                continue
        if fields != header:
            yield row


def _without_footer(
    rows: Iterator[Row], text: str, names: Collection[str], notes: list[str]
) -> Iterator[Row]:
    """Yield the rows, without a footer. `names` holds the IDs that the caller has read so far."""
    last_rows = deque[Row]()
    for row in rows:
        last_rows.append(row)
        if len(last_rows) > _MOST_FOOTERS:
            yield last_rows.popleft()
    while last_rows:
        if names and _is_footer(last_rows, text, names):
            line, fields = last_rows[0]
            notes.append(f"Skipped the footer from line {line} on: {excerpt(' '.join(fields))}.")
            return
        yield last_rows.popleft()


def _is_footer(rows: Sequence[Row], text: str, names: Collection[str]) -> bool:
    """Return whether these last rows are a closing remark or a total.

    A footer names no known node, and either follows a blank line or opens with a word like "Total".
    """
    if any(all(map(is_number, row.fields[:2])) for row in rows):
        return False
    words = {field for row in rows for field in row.fields[:2] if field and not is_number(field)}
    if not words or any(word in names for word in words):
        return False
    line, fields = rows[0]
    above = line_start(text, line - 1)
    is_apart = not text[above : text.find("\n", above)].strip(' \t,;|"')
    return bool(is_apart or _FOOTER.match(" ".join(fields).strip()))


def _describe(layout: Layout) -> list[str]:
    notes = []
    if layout.titles:
        line, fields = layout.titles[0]
        skipped = counted(len(layout.titles), "title row")
        notes.append(f"Skipped {skipped} from line {line} on: {excerpt(' '.join(fields))}.")
    if layout.header is not None:
        line, fields = layout.header
        notes.append(f"Took line {line} {TOOK_HEADER}: {excerpt(', '.join(fields))}.")
    if layout.width > 2:
        first, second = layout.ends
        others = counted(layout.width - 2, "other column")
        notes.append(f"Read the nodes from columns {first + 1} and {second + 1}; ignored {others}.")
    return notes


def _describe_comments(text: str, first_line: int) -> list[str]:
    """Mention comments among the edges that could have been edges themselves."""
    found = re.finditer(r"^(#[^\s#]|%[^\s%]|//\S)", text, re.M)
    start = line_start(text, first_line)
    positions = [match.start() for match in found if match.start() >= start]
    if not positions:
        return []
    return [
        f"Skipped {counted(len(positions), 'comment')} among the edges, from line "
        f"{line_at(text, positions[0])} on. Put an ID that starts with # or % in double quotes."
    ]


def _shown(row: Row, delimiter: str) -> str:
    return excerpt(delimiter.join(row.fields))
