"""Commands that fetch what a job has found."""

import json
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Literal

import typer

from app.cli._errors import CommandError
from app.cli._output import output_format, save_file
from app.cli._remote import DEFAULT_URL, ApiKey, AsJson, JobId, Url, connect

__all__ = ["export", "similarity"]

Format = Literal["csv", "json", "svg", "png", "edges"]

_SUFFIXES: tuple[Format, ...] = ("csv", "json", "svg", "png")


def export(
    job_id: JobId,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="By default, standard output."),
    ] = None,
    format: Annotated[
        Format | None, typer.Option("--format", "-f", help="By default FILE's suffix, or csv.")
    ] = None,
    verbatim: Annotated[
        bool,
        typer.Option("--verbatim", help="Edges with exact IDs, unguarded against a spreadsheet."),
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Short for --format json.")] = False,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
) -> None:
    """Save a job's estimates, its figure or its crawled edges.

    Estimates and figures carry what is needed to repeat the run.

    Example: graphletd export JOB -o figure.svg
    """
    if as_json and format not in (None, "json"):
        raise CommandError(f"--json and --format {format} contradict each other")
    if output == Path("-"):
        output = None
    if as_json:
        format = "json"
    elif format is None:
        format = output_format(output, _SUFFIXES) if output else "csv"
    if verbatim and format != "edges":
        raise CommandError("--verbatim goes with --format edges")
    if format == "png" and output is None and sys.stdout.isatty():
        raise CommandError("a PNG cannot be shown in a terminal; add -o figure.png")

    with connect(url, api_key) as client:
        pieces: Iterable[bytes]
        if format == "edges":
            pieces = client.edges(job_id, verbatim=verbatim)
        else:
            pieces = [client.export(job_id, format)]
        if output is None:
            sys.stdout.buffer.writelines(pieces)
            sys.stdout.buffer.flush()
        else:
            save_file(pieces, output)
            print(f"wrote {output}", file=sys.stderr)


def similarity(
    job_id: JobId,
    other_id: Annotated[str, typer.Argument(metavar="OTHER", help="The job to compare it with.")],
    as_json: AsJson = False,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
) -> None:
    """Compare two jobs by the graphlet kernel: 1 is identical.

    That is the cosine of their concentrations, for each size that both have.
    """
    with connect(url, api_key) as client:
        by_size = client.similarity(job_id, other_id)
    if as_json:
        entries = [{"size": size, "similarity": value} for size, value in by_size.items()]
        print(json.dumps({"similarities": entries}))
        return
    for size, value in by_size.items():
        unknown = "not known (a job lacks a concentration)"
        print(f"size {size}: {unknown if value is None else f'{value:.6f}'}")
