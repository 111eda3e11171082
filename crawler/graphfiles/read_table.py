"""Reads a table in whichever layout it has."""

from dataclasses import replace

from crawler.graphfiles.detect import table_layout
from crawler.graphfiles.edges import ListedEdges
from crawler.graphfiles.options import Options
from crawler.graphfiles.readers.adjlist import read_adjacency_list
from crawler.graphfiles.readers.edgelist import check_ends, read_edge_list
from crawler.graphfiles.readers.matrix import read_matrix
from crawler.graphfiles.tables.cells import Fit
from crawler.graphfiles.tables.edge_index import edge_index_rows
from crawler.graphfiles.tables.headings import MISSING, neo4j_ends
from crawler.graphfiles.tables.list_layout import ListLayout
from crawler.graphfiles.tables.matrix_detection import MatrixLayout, find_matrix
from crawler.graphfiles.tables.sheet import Sheet, open_table

__all__ = ["read_table"]


def read_table(sheet: Sheet, options: Options, notes: list[str]) -> tuple[ListedEdges, bool]:
    """Return the edges, and whether the table was taken for edges only because nothing else fit."""
    if sheet.header is not None:
        options = replace(options, header=sheet.header)
    table = open_table(sheet, options.delimiter)
    if options.format is None and neo4j_ends(table.sample[0].fields):
        options = replace(options, format="edgelist", header=True)
    is_guess = options.format is None and options.columns is None

    is_declared = options.format == "edge-index"
    if (is_guess or is_declared) and (rows := edge_index_rows(table, is_declared=is_declared)):
        notes.append("Read each column as an edge, from the first row's node to the second's.")
        listed = ListedEdges.from_names(end for edge in zip(*rows, strict=True) for end in edge)
        gaps = {""} | (MISSING if options.guesses_missing else set())
        listed = listed.without_missing(options.missing | gaps, notes)
        check_ends(listed, options, notes)
        return listed, is_guess

    if options.missing:
        # In a matrix a code may also be a node's label, so only its cells are compared with it.
        matrix = find_matrix(table, options.header)
        if options.format == "matrix" or (is_guess and matrix.fit is Fit.SURE):
            return read_matrix(table, matrix, options, notes), False
        table = replace(table, missing=options.missing)
    layout = table_layout(table, options, notes)
    if isinstance(layout, MatrixLayout):
        return read_matrix(table, layout, options, notes), False
    if isinstance(layout, ListLayout):
        return read_adjacency_list(layout, options, notes), False
    return read_edge_list(table, options, notes), is_guess
