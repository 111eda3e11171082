"""Detects a file's format from its bytes, else its text, else the shape of its table."""

import re
from typing import NoReturn

from crawler.graphfiles import signatures
from crawler.graphfiles.archives import zipped_document
from crawler.graphfiles.errors import GraphFileError, advice
from crawler.graphfiles.options import Options
from crawler.graphfiles.readers.lgl import lgl_fit
from crawler.graphfiles.readers.metis import is_metis
from crawler.graphfiles.readers.multiline import is_multiline_adjlist
from crawler.graphfiles.tables.cell_lists import find_cell_lists
from crawler.graphfiles.tables.cells import Fit, counts_up
from crawler.graphfiles.tables.list_layout import JUDGED_COLUMNS, ListLayout
from crawler.graphfiles.tables.lists import find_lists
from crawler.graphfiles.tables.matrix_detection import (
    MatrixLayout,
    find_matrix,
    refuse_broken_matrix,
)
from crawler.graphfiles.tables.rows import Table
from crawler.graphfiles.tables.sif import find_sif
from crawler.graphfiles.tables.unreadable_tables import refuse_odd_lists, refuse_split_names

__all__ = ["binary_format", "table_layout", "text_format"]

_SNIFFED = 20_000
_TABLE_FORMATS = ("edgelist", "stacked", "adjlist", "matrix", "edge-index", "sif")
_XML_FORMATS = {"gexf", "graphml"}
_TGF = re.compile(r"((?:\d++(?: [^\d\n].*+)?\n){2,}+)#[ \t]*\n\d+ \d")
_READINGS = {
    "edgelist": "if each row is one edge",
    "adjlist": "if each row is a node and then its friends",
    "matrix": "if it is an adjacency matrix",
    "sif": "if each row is a node, a relation and other nodes",
    "lgl": "if it is LGL, where a line with # names the node whose friends follow",
}


def binary_format(data: bytes) -> str | None:
    """Return the name of the data's binary format, or None if the data may be text.

    A binary format that has no reader is refused.
    """
    kind = zipped_document(data)
    if kind in signatures.FOREIGN_ZIP:
        _refuse_foreign(kind)
    for name, signature in signatures.FOREIGN_BINARY.items():
        if signature.match(data):
            _refuse_foreign(name)
    return kind or next((name for name, s in signatures.BINARY.items() if s.match(data)), None)


def text_format(text: str, options: Options) -> str | None:
    """Return the text's format, or None for a table. Refuses formats that have no reader."""
    if not text or text.isspace():
        raise GraphFileError("the file is empty")
    head, wanted = text[:_SNIFFED], options.format
    for name, signature in signatures.FOREIGN_TEXT.items():
        if wanted != "edgelist" and signature.match(head):
            _refuse_foreign(name)
    marked = next((name for name, s in signatures.TEXT.items() if s.search(head)), None)
    if marked == "json" and wanted in _TABLE_FORMATS:
        return marked  # JSON may hold a table.
    if marked and wanted not in (None, marked) and {marked, wanted} != _XML_FORMATS:
        raise GraphFileError(f"is not {wanted}; {advice('format', marked)}")
    if marked or wanted:
        return None if wanted in _TABLE_FORMATS else marked or wanted
    return None if options.columns or options.delimiter else _unmarked_format(text, head)


def _unmarked_format(text: str, head: str) -> str | None:
    """Recognise a format that has no signature by the shape of its lines, or return None."""
    if _TGF.match(head):
        _refuse_foreign("Trivial Graph Format (TGF)")
    if is_multiline_adjlist(head):
        return "multiline-adjlist"
    if (fit := lgl_fit(head)) is Fit.POSSIBLE:
        _refuse_ambiguous("lgl", None)
    if fit is Fit.SURE:
        return "lgl"
    return "metis" if is_metis(text) else None


def table_layout(
    table: Table, options: Options, notes: list[str]
) -> MatrixLayout | ListLayout | None:
    """Recognise a matrix or an adjacency list. None means that each row is one edge."""
    if options.format in ("edgelist", "stacked"):
        return None
    if options.format == "matrix":
        return find_matrix(table, options.header)
    if options.format == "sif":
        return find_sif(table)
    sif = find_sif(table) if not (options.format or options.columns or options.header) else None
    if sif and sif.fit is Fit.SURE:
        return sif
    if in_cells := find_cell_lists(table, options):
        return in_cells
    if options.format == "adjlist":
        return find_lists(table, options.header)
    if all(len(row.fields) < 3 for row in table.sample) and not table.is_networkx_adjlist:
        return None

    matrix = find_matrix(table, options.header)
    if (
        matrix.fit is Fit.SURE
        and len(table.sample[-1].fields) > JUDGED_COLUMNS
        and not options.columns
    ):
        return matrix
    lists = find_lists(table, options.header)
    if options.columns:
        if Fit.SURE in (lists.fit, matrix.fit):
            kind = "matrix" if matrix.fit is Fit.SURE else "list"
            notes.append(
                f"The file looks like an adjacency {kind}, so two columns hold only part of the "
                "graph. To read all of it, leave out the columns option."
            )
        return None
    refuse_split_names(table)
    if lists.is_certain:
        return lists
    if matrix.fit is Fit.SURE:
        return matrix
    if lists.fit is Fit.SURE:
        return lists
    if matrix.fit is Fit.POSSIBLE:
        _refuse_ambiguous("matrix", matrix.first_line)
    if sif and sif.fit is Fit.POSSIBLE:
        _refuse_ambiguous("sif", sif.first_line)
    refuse_broken_matrix(table, matrix)
    refuse_odd_lists(table)
    if lists.fit is Fit.POSSIBLE:
        firsts = [row.fields[0] for row in table.sample if row.line >= lists.first_line]
        _refuse_ambiguous("adjlist", lists.first_line, numbered=counts_up(firsts))
    return None


def _refuse_ambiguous(other: str, line: int | None, *, numbered: bool = False) -> NoReturn:
    readings = [f"{_READINGS[name]}, {advice('format', name)}" for name in (other, "edgelist")]
    if numbered:
        readings[1:] = [
            f"if each row is its number and then one edge, {advice('columns', '2,3')}",
            f"if each row begins with one edge, {advice('columns', '1,2')}",
        ]
    kind = {"adjlist": "an adjacency list", "matrix": "a matrix", "lgl": "LGL", "sif": "SIF"}[other]
    raise GraphFileError(f"could be {kind} or an edge list: {'; '.join(readings)}", line)


def _refuse_foreign(name: str) -> NoReturn:
    if name.startswith("packed"):
        raise GraphFileError(f"is {name}; unpack it first")
    raise GraphFileError(f"is {name}; give the graph as CSV, GraphML or an .xlsx workbook")
