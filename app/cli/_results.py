"""Commands that fetch what a job has found."""

import json
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Literal, cast

import typer

from app.cli._errors import CommandError
from app.cli._remote import DEFAULT_URL, ApiKey, AsJson, JobId, Url, connect

__all__ = ["export", "similarity"]

Format = Literal["csv", "json", "svg", "png", "edges"]

_SUFFIXES = ("csv", "json", "svg", "png")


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
    format = "json" if as_json else format or _format_of(output)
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
            _save(pieces, output)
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


def _format_of(output: Path | None) -> Format:
    suffix = output.suffix.lower().removeprefix(".") if output else "csv"
    if suffix not in _SUFFIXES:
        raise CommandError(f"name the file .csv, .json, .svg or .png, or give --format: {output}")
    return cast(Format, suffix)


def _save(pieces: Iterable[bytes], path: Path) -> None:
    """A download that breaks off leaves no short file, and spares the file that was there."""
    try:
        # A pipe or a device must be written to, never replaced.
        if path.exists() and not path.is_file():
            with path.open("wb") as file:
                file.writelines(pieces)
            return
        target = path.resolve()
        partial = target.with_name(f".graphletd-{os.getpid()}.part")
        try:
            with partial.open("wb") as file:
                file.writelines(pieces)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise CommandError(f"cannot write {path}: {error.strerror}") from error
