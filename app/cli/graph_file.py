"""The options and the loading that every command with a graph file shares."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.cli.errors import CommandError, ExitCode
from crawler.graphfiles import FORMATS

if TYPE_CHECKING:
    from crawler.graphfiles import LoadedGraph
    from estimator import Scope
    from graphletd._for_app import Stage

__all__ = [
    "FileOptions",
    "GraphFile",
    "RehearsalOptions",
    "load_graph",
    "load_stage",
    "memory_errors",
]

_AMBIGUOUS = "If the file is ambiguous"
_REHEARSAL = "Rehearse a crawl of a service"


def _option(metavar: str, help: str, panel: str = _AMBIGUOUS) -> Any:
    return typer.Option(metavar=metavar, help=help, rich_help_panel=panel)


def _switch(flags: str, help: str) -> Any:
    return typer.Option(flags, help=help, rich_help_panel=_AMBIGUOUS)


GraphFile = Annotated[
    Path,
    typer.Argument(
        metavar="GRAPH",
        help="An edge list, a matrix, GraphML or another graph file, compressed or not.",
    ),
]


@dataclass(frozen=True)
class FileOptions:
    """The options of `read_graph`, as a group for `with_option_groups`."""

    format: Annotated[str | None, _option("NAME", f"{', '.join(FORMATS)}.")] = None
    columns: Annotated[
        str | None, _option("A,B", "The two columns of IDs, by heading or from 1.")
    ] = None
    header: Annotated[
        bool | None,
        _switch("--header/--no-header", "Whether the first row is a header or size line."),
    ] = None
    delimiter: Annotated[
        str | None, _option("SIGN", "What separates the fields: a sign, tab or space.")
    ] = None
    encoding: Annotated[str | None, _option("NAME", "The text encoding, such as cp1251.")] = None
    member: Annotated[
        str | None, _option("NAME", "The file, sheet or matrix to read, if there are several.")
    ] = None
    missing: Annotated[
        str | None, _option("A,B", "Values that stand for nobody, such as 99,-1 or blank.")
    ] = None
    two_mode: Annotated[
        bool | None, _switch("--two-mode/--one-mode", "Whether an edge joins two kinds of node.")
    ] = None
    keep_zeros: Annotated[
        bool | None, _switch("--keep-zeros/--drop-zeros", "Whether a stored 0 is an edge.")
    ] = None


@dataclass(frozen=True)
class RehearsalOptions:
    """The options that make a file stand in for a service, as a group for `with_option_groups`."""

    like: Annotated[
        str | None,
        _option(
            "SERVICE", "Charge calls as steam, vk, bluesky, github or mastodon would.", _REHEARSAL
        ),
    ] = None
    hidden_file: Annotated[
        Path | None, _option("FILE", "Hidden accounts, one a line.", _REHEARSAL)
    ] = None
    page_size: Annotated[
        int | None, _option("N", "Entries in a page; other batches scale with it.", _REHEARSAL)
    ] = None
    max_degree: Annotated[
        int | None, _option("N", "Leave out accounts with longer lists.", _REHEARSAL)
    ] = None
    relation: Annotated[
        str | None, _option("NAME", "Which follows are links: mutual or either.", _REHEARSAL)
    ] = None
    hit_rate: Annotated[
        float | None,
        _option("P", "The share of random IDs that name a linked account.", _REHEARSAL),
    ] = None
    accounts: Annotated[
        str | None, _option("FILE", "Measure only these accounts, one a line.", _REHEARSAL)
    ] = None

    def default_scope(self, has_start: bool) -> Scope:
        """Return "network" if there is a file of accounts and no start, or else "component"."""
        return "network" if self.accounts is not None and not has_start else "component"


@contextmanager
def memory_errors() -> Iterator[None]:
    """End the command with one line if a graph that could be read is too large to work on."""
    try:
        yield
    except MemoryError:
        raise CommandError(
            "the graph was read, but there is not enough memory to work on it; free some memory, "
            "raise its limit, or use a larger machine",
            ExitCode.FAILED,
        ) from None


def load_graph(path: Path, **options: Any) -> LoadedGraph:
    """Read a graph, and print its size and what was dropped from it on standard error."""
    loaded = _read(path, **options)
    _print_summary(path, loaded, loaded.notes)
    return loaded


def load_stage(
    path: Path,
    directed: bool,
    scope: Scope,
    reading: FileOptions,
    rehearsal: RehearsalOptions | None = None,
) -> Stage:
    """Read a graph as `load_graph` does, and prepare it for an estimate or a rehearsal."""
    from graphletd._for_app import Stage

    is_limited = rehearsal is not None and rehearsal.accounts is not None
    loaded = _read(path, scope="network" if is_limited else scope, **asdict(reading))
    stage = Stage.of(loaded, directed, scope, **(asdict(rehearsal) if rehearsal else {}))
    _print_summary(path, loaded, stage.notes)
    return stage


def _read(path: Path, **options: Any) -> LoadedGraph:
    from crawler.graphfiles import GraphFileError, read_graph

    try:
        return read_graph(path, **options)
    except GraphFileError as error:
        raise CommandError(str(error)) from error


def _print_summary(path: Path, loaded: LoadedGraph, notes: Sequence[str]) -> None:
    size = f"{path.name}: {loaded.graph.node_count:,} nodes, {loaded.graph.edge_count:,} edges"
    print(size, *notes, sep="\n  ", file=sys.stderr)
