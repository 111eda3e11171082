"""Commands that fetch what a job has found, or take it from a saved result."""

import json
import re
import sys
from collections.abc import Iterable, Sequence
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from app.cli.errors import CommandError, library_errors
from app.cli.option_groups import with_option_groups
from app.cli.options import Baseline
from app.cli.output import (
    EXPORT_FORMATS,
    FigureFlags,
    FigureSizes,
    ShowStart,
    output_format,
    save_file,
)
from app.cli.remote import DEFAULT_URL, ApiKey, AsJson, Url, connect
from app.cli.streams import has_reader
from graphletd._export_options import ExportFormat, FigureOptions

if TYPE_CHECKING:
    from crawler.documents import ProgressDocument
    from graphletd._for_app import Result

Format = Literal["csv", "json", "txt", "bib", "pdf", "svg", "png", "edges"]

_STANDARD_OUTPUT = Path("-")

_Result = Annotated[
    str, typer.Argument(metavar="RESULT", help="A job's ID, or a result saved as JSON.")
]


def register(cli: typer.Typer) -> None:
    for command in (show, export, methods):
        cli.command(rich_help_panel="Results")(command)


def show(
    result: _Result,
    baseline: Baseline = False,
    as_json: AsJson = False,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
) -> None:
    """Print a job's estimates as they stand, or those of a saved result.

    --baseline adds one that the run did not ask for, with the degree distribution, at no call.
    """
    from app.cli.render import print_result

    found: ProgressDocument
    if names_file(result):
        found = _saved(result, baseline)
    else:
        with connect(url, api_key) as client:
            found = client.job(result, baseline=baseline)
    if as_json:
        print(json.dumps(found.model_dump(mode="json")))
    else:
        print_result(found)


@with_option_groups
def export(
    result: _Result,
    figure: FigureFlags,
    output: Annotated[
        list[Path] | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="May be repeated. By default, standard output."
        ),
    ] = None,
    format: Annotated[
        Format | None, typer.Option("--format", "-f", help="By default FILE's suffix, or csv.")
    ] = None,
    verbatim: Annotated[
        bool,
        typer.Option("--verbatim", help="Edges with exact IDs, unguarded against a spreadsheet."),
    ] = False,
    all_entries: Annotated[
        bool,
        typer.Option("--all-entries", help="As edges, every entry of the lists that were read."),
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Short for --format json.")] = False,
    baseline: Baseline = False,
    sizes: FigureSizes = "",
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
) -> None:
    """Save a result's estimates, figure or methods paragraph, or a job's crawled edges.

    CSV and JSON carry all that is needed to repeat the run.

    Example: graphletd export JOB -o figure.pdf --sizes 4 --no-caption
    """
    if as_json and format not in (None, "json"):
        raise CommandError(f"--json and --format {format} contradict each other")
    targets = _targets(output or [_STANDARD_OUTPUT], "json" if as_json else format)
    if (verbatim or all_entries) and format != "edges":
        flag = "--verbatim" if verbatim else "--all-entries"
        raise CommandError(f"{flag} goes with --format edges")
    if format == "edges" and names_file(result):
        raise CommandError("a saved result holds no edges; give a job's ID")
    options = figure.options(sizes)
    for path, chosen in targets.items():
        if chosen != "edges":
            _write([_exported(result, chosen, baseline, options, url, api_key)], path)
            continue
        with connect(url, api_key) as client:
            _write(client.edges(result, verbatim=verbatim, all_entries=all_entries), path)


def _targets(paths: Sequence[Path], format: Format | None) -> dict[Path, Format]:
    """Map each output file to its format, and refuse any mistake before a file is written."""
    if format and len(set(paths)) > 1:
        raise CommandError("several -o files take their formats from their suffixes; drop --format")
    if format in ("png", "pdf") and _STANDARD_OUTPUT in paths and sys.stdout.isatty():
        raise CommandError(f"a terminal cannot show a {format.upper()}; add -o figure.{format}")
    return {
        path: format or ("csv" if path == _STANDARD_OUTPUT else output_format(path, EXPORT_FORMATS))
        for path in paths
    }


def methods(
    result: _Result,
    bibtex: Annotated[bool, typer.Option("--bibtex", help="Print its references.")] = False,
    show_start: ShowStart = False,
    baseline: Baseline = False,
    as_json: AsJson = False,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
) -> None:
    """Print a paragraph for a paper: population, method, budget, date and references."""

    def text(format: ExportFormat) -> str:
        options: FigureOptions = {"show_start": show_start}
        return _exported(result, format, baseline, options, url, api_key).decode()

    if as_json:
        print(json.dumps({"text": text("txt"), "bibtex": text("bib")}))
    else:
        print(text("bib" if bibtex else "txt"), end="")


def names_file(name: str) -> bool:
    """Return whether an argument is meant as a file, and not as a job's ID."""
    return not re.fullmatch("[0-9a-f]{1,16}", name) or Path(name).is_file()


def _exported(
    result: str,
    format: ExportFormat,
    baseline: bool,
    figure: FigureOptions,
    url: str,
    api_key: str | None,
) -> bytes:
    if not names_file(result):
        with connect(url, api_key) as client:
            return client.export(result, format, baseline=baseline, **figure)
    from graphletd._for_app import render

    with library_errors():
        return render(_saved(result, baseline), format, figure)


def _saved(path: str, baseline: bool) -> "Result":
    from graphletd._for_app import load

    try:
        with library_errors():
            return load(path).with_baseline() if baseline else load(path)
    except OSError as error:
        raise CommandError(f"cannot read {path}: {error.strerror}") from error


def _write(pieces: Iterable[bytes], output: Path) -> None:
    if output == _STANDARD_OUTPUT:
        sys.stdout.buffer.writelines(takewhile(lambda _: has_reader(), pieces))
        sys.stdout.buffer.flush()
    else:
        save_file(pieces, output)
        print(f"wrote {output}", file=sys.stderr)
