"""Takes a graph from a file, or from memory, through the right reader to a simple graph."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from crawler.graphfiles.archives import unpack
from crawler.graphfiles.detect import binary_format, text_format
from crawler.graphfiles.edges import ListedEdges
from crawler.graphfiles.errors import GraphFileError, advice
from crawler.graphfiles.loaded import LoadedGraph
from crawler.graphfiles.memory import refusing_when_out_of_memory
from crawler.graphfiles.options import MissingValues, Options
from crawler.graphfiles.read_table import read_table
from crawler.graphfiles.readers.dl import read_dl
from crawler.graphfiles.readers.edgelist import TOOK_HEADER
from crawler.graphfiles.readers.excel import read_workbook
from crawler.graphfiles.readers.gml import read_gml
from crawler.graphfiles.readers.json_graphs import read_json
from crawler.graphfiles.readers.leda import read_leda
from crawler.graphfiles.readers.lgl import read_lgl
from crawler.graphfiles.readers.matrixmarket import read_matrix_market
from crawler.graphfiles.readers.metis import read_metis
from crawler.graphfiles.readers.multiline import read_multiline_adjlist
from crawler.graphfiles.readers.networkx_graphs import listed_edges
from crawler.graphfiles.readers.numpy_arrays import read_arrays
from crawler.graphfiles.readers.objects import read_object
from crawler.graphfiles.readers.pajek import read_pajek
from crawler.graphfiles.readers.parquet import read_parquet
from crawler.graphfiles.readers.xml_graphs import read_xml
from crawler.graphfiles.simplify import simplify
from crawler.graphfiles.tables.sheet import Sheet
from crawler.graphfiles.text import decode
from estimator import Scope

__all__ = ["LoadedGraph", "from_memory", "from_networkx", "read_graph", "read_text"]

_BINARY_READERS: dict[str, Callable[[bytes, Options, list[str]], ListedEdges | Sheet]] = {
    "excel": read_workbook,
    "numpy": read_arrays,
    "parquet": read_parquet,
}
_TEXT_READERS: dict[str, Callable[[str, Options, list[str]], ListedEdges | Sheet]] = {
    "dl": read_dl,
    "gexf": read_xml,
    "gml": read_gml,
    "graphml": read_xml,
    "json": read_json,
    "leda": read_leda,
    "lgl": read_lgl,
    "matrixmarket": read_matrix_market,
    "metis": read_metis,
    "multiline-adjlist": read_multiline_adjlist,
    "pajek": read_pajek,
}
_LEAST_KEPT_SHARE = 0.1


def read_graph(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    columns: str | Sequence[str | int] | None = None,
    header: bool | None = None,
    member: str | None = None,
    missing: MissingValues | None = None,
    two_mode: bool | None = None,
    keep_zeros: bool | None = None,
    scope: Scope = "component",
) -> LoadedGraph:
    """Read a graph file in any format that docs/graph-files.md lists, packed or not.

    The format is detected from the content. The options settle what a file leaves open.

    Parameters
    ----------
    format
        One of `FORMATS`. For a workbook or Parquet file, it says how the table is laid out.
    encoding
        The encoding of a file with no byte-order mark, such as "cp1251".
    delimiter
        One character, "tab" or "space".
    columns
        The two columns that hold an edge's ends, by heading or by number from 1, as a pair or
        as "2,3". Naming them also turns off the checks that guess at a misread.
    header
        Whether the first row of the table is a header or size line.
    member
        Which of an archive's files, a workbook's sheets, or a file's matrices to read.
    missing
        The values that stand for nobody, as a list or as "99,-1". "blank" is an empty cell. With
        an empty list or string, no value is guessed to be such a code.
    two_mode
        Whether the two ends of an edge are two kinds of node, whose IDs must be kept apart.
    keep_zeros
        Whether an entry of a sparse matrix, or a row of a table, is an edge if its value is 0.
    scope
        Whether to keep the largest "component", or the "network" of all nodes that have a link.

    Raises
    ------
    GraphFileError
        If the file holds no graph, or could be read in two ways.
    """
    notes: list[str] = []
    try:
        options = Options.parse(
            format, delimiter, columns, header, member, missing, two_mode, keep_zeros
        )
        with refusing_when_out_of_memory():
            listed, is_guess = _listed_in_file(Path(path), encoding, options, notes)
            loaded = simplify(listed, notes, scope)
            if is_guess and loaded.graph.edge_count < loaded.graph.node_count:
                _refuse_scraps(listed, loaded if scope == "component" else simplify(listed, []))
            return loaded
    except GraphFileError as error:
        error.path = os.fspath(path)
        raise


def read_text(path: str | os.PathLike[str], notes: list[str]) -> str:
    """Return a text file's content, unpacked and decoded as a graph file would be.

    Adds to `notes`, and raises GraphFileError.
    """
    return decode(unpack(Path(path), None, notes)[0], None, notes)


def from_networkx(graph: Any, scope: Scope = "component") -> LoadedGraph:
    """Treat a networkx graph as its file would be treated. Raises GraphFileError."""
    return simplify(listed_edges(graph), [], scope)


def from_memory(
    graph: Any,
    *,
    format: str | None = None,
    columns: str | Sequence[Any] | None = None,
    missing: MissingValues | None = None,
    two_mode: bool | None = None,
    keep_zeros: bool | None = None,
    scope: Scope = "component",
) -> LoadedGraph:
    """Read a graph object, a data frame, a matrix, or a collection of edges, as its file would be.

    The options are those of `read_graph`. Raises GraphFileError, or TypeError for a value that
    cannot hold a graph.
    """
    # Reading a file does not need narwhals, which takes a moment to import.
    from crawler.graphfiles.readers.frames import as_frame, read_frame, with_labels_found

    notes: list[str] = []
    with refusing_when_out_of_memory():
        if (frame := as_frame(graph)) is not None:
            columns = with_labels_found(frame.columns, columns)
        options = Options.parse(
            format, columns=columns, missing=missing, two_mode=two_mode, keep_zeros=keep_zeros
        )
        content = (
            read_object(graph, options, notes) if frame is None else read_frame(frame, options)
        )
        listed, _ = _listed(content, options, notes)
        # A table in memory has a header for certain, so the note on it would say nothing.
        return simplify(listed, [note for note in notes if TOOK_HEADER not in note], scope)


def _listed_in_file(
    path: Path, encoding: str | None, options: Options, notes: list[str]
) -> tuple[ListedEdges, bool]:
    """Read a file and return what `_listed` does, freeing its bytes as soon as possible."""
    data, unused_member = unpack(path, options.member, notes)
    options = replace(options, member=unused_member)
    if kind := binary_format(data):
        content = _BINARY_READERS[kind](data, options, notes)
        del data
    else:
        text = decode(data, encoding, notes)
        del data
        kind = text_format(text, options)
        content = _TEXT_READERS[kind](text, options, notes) if kind else Sheet(text)
    return _listed(content, options, notes)


def _listed(
    content: ListedEdges | Sheet, options: Options, notes: list[str]
) -> tuple[ListedEdges, bool]:
    """Return the edges, and whether it is only a guess that the content is an edge list."""
    is_table = isinstance(content, Sheet)
    listed, is_guess = (
        read_table(content, options, notes) if isinstance(content, Sheet) else (content, False)
    )
    if options.missing and not (is_table or listed.is_matrix):
        listed = listed.without_missing(options.missing, notes)
    if options.two_mode and not listed.is_two_mode:
        listed = listed.two_mode(notes)
    return listed, is_guess


def _refuse_scraps(listed: ListedEdges, loaded: LoadedGraph) -> None:
    """Refuse edges that fall apart into small trees, a sign that the columns hold no edges."""
    nodes, edges = loaded.graph.node_count, loaded.graph.edge_count
    if edges < nodes < _LEAST_KEPT_SHARE * len(listed.names):
        raise GraphFileError(
            f"read as edges, its rows fall apart: the largest piece has {nodes:,} of "
            f"{len(listed.names):,} nodes and no cycle, so it may be no list of edges; "
            f"if the network really is in such pieces, {advice('format', 'edgelist')}"
        )
