"""The options and the loading that every command with a graph file shares."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.cli._errors import CommandError

if TYPE_CHECKING:
    from crawler.graphfiles import LoadedGraph

__all__ = ["Columns", "Delimiter", "Encoding", "GraphFile", "Header", "Member", "load_graph"]


def _option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, rich_help_panel="If the file is ambiguous")


GraphFile = Annotated[
    Path,
    typer.Argument(
        metavar="GRAPH",
        help="An edge list, MatrixMarket, Pajek, GML, GraphML or GEXF file, compressed or not.",
    ),
]
Columns = Annotated[str | None, _option("A,B", "The two columns of IDs, by heading or from 1.")]
Delimiter = Annotated[str | None, _option("SIGN", "What parts the fields: a sign, tab or space.")]
Encoding = Annotated[str | None, _option("NAME", "The text encoding, such as cp1251.")]
Member = Annotated[str | None, _option("NAME", "The file to read from an archive of several.")]
Header = Annotated[
    bool | None,
    typer.Option(
        "--header/--no-header",
        help="Whether the first row is a header or size line.",
        rich_help_panel="If the file is ambiguous",
    ),
]


def load_graph(path: Path, **options: Any) -> LoadedGraph:
    """Read a graph, and tell on standard error its size and what was dropped."""
    from crawler.graphfiles import GraphFileError, read_graph

    try:
        loaded = read_graph(path, **options)
    except GraphFileError as error:
        raise CommandError(str(error)) from error
    size = f"{path.name}: {loaded.graph.node_count:,} nodes, {loaded.graph.edge_count:,} edges"
    print(size, *loaded.notes, sep="\n  ", file=sys.stderr)
    return loaded
