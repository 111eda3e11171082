"""`compare`, and the narrower `similarity`."""

import json
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from app.cli.errors import CommandError, library_errors
from app.cli.graph_file import FileOptions, load_stage, memory_errors
from app.cli.option_groups import with_option_groups
from app.cli.options import METHODS, Baseline, Directed, Scope, Seed, size_list
from app.cli.output import (
    FigureFlags,
    Outputs,
    output_formats,
    save_all,
)
from app.cli.remote import DEFAULT_URL, ApiKey, AsJson, JobId, Url, connect
from app.cli.result_commands import names_file

_FOR_FILES = "For graph files, which are counted exactly where that is quick"


def register(cli: typer.Typer) -> None:
    for command in (compare, similarity):
        cli.command(rich_help_panel="Results")(command)


@with_option_groups
def compare(
    networks: Annotated[
        list[str],
        typer.Argument(
            metavar="NETWORK...", help="Graph files, saved results and job IDs, in any mix."
        ),
    ],
    *,
    label: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help="Repeat it, to name each network.")
    ] = None,
    sizes: Annotated[
        str, typer.Option(metavar="K,K", help="By default those that the results share, or 3,4.")
    ] = "",
    baseline: Baseline = False,
    directed: Directed = False,
    scope: Scope = "component",
    output: Outputs = None,
    as_json: AsJson = False,
    method: Annotated[
        str | None,
        typer.Option(metavar="NAME", help=f"{METHODS}.", rich_help_panel=_FOR_FILES),
    ] = None,
    max_calls: Annotated[
        int | None,
        typer.Option(metavar="N", help="Sample, with this budget.", rich_help_panel=_FOR_FILES),
    ] = None,
    seed: Seed = None,
    figure_flags: FigureFlags,
    reading: FileOptions,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
) -> None:
    """Compare two or more networks: ratios and distances, with intervals, and one figure.

    Only job IDs need a service.

    Example: graphletd compare a.csv b.csv saved.json --sizes 3-5 -o figure.pdf
    """
    from app.cli.render import print_comparison
    from graphletd._for_app import compare_with

    outputs, figure = output_formats(output), figure_flags.options()
    given = [_network(name, url, api_key) for name in networks]
    with library_errors(), memory_errors():
        comparison = compare_with(
            lambda path, directed, scope: load_stage(path, directed, scope, reading),
            given,
            label,
            size_list(sizes),
            baseline,
            directed,
            method=method,
            max_calls=max_calls,
            seed=seed,
            scope=scope,
        )
    if as_json:
        print(json.dumps(comparison.model_dump(mode="json")))
    else:
        print_comparison(comparison)
    sys.stdout.flush()
    save_all(comparison, outputs, figure)


def similarity(
    job_id: JobId,
    other_id: Annotated[str, typer.Argument(metavar="OTHER", help="The job to compare it with.")],
    as_json: AsJson = False,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
) -> None:
    """Print the cosine of two jobs' concentrations: 1 is identical.

    That is the graphlet kernel, for each size that both have. `compare` tells more.
    """
    from app.cli.render import printable
    from graphletd._for_app import differences

    with connect(url, api_key) as client:
        by_size = client.similarity(job_id, other_id)
        unlike = differences([client.job(job_id), client.job(other_id)], [job_id, other_id])
    for difference in unlike:
        print(printable(f"warning: {difference.as_warning()}"), file=sys.stderr)
    if as_json:
        entries = [{"size": size, "similarity": value} for size, value in by_size.items()]
        print(json.dumps({"similarities": entries}))
        return
    for size, value in by_size.items():
        unknown = "not known (a job lacks a concentration)"
        print(f"size {size}: {unknown if value is None else f'{value:.6f}'}")


def _network(name: str, url: str, api_key: str | None) -> object:
    """Return the job that an argument names, or else the path of its file."""
    if not names_file(name):
        with connect(url, api_key) as client:
            return client.job(name)
    if not os.access(name, os.F_OK):  # Fail now, before the other graphs are counted.
        raise CommandError(f"{name} is neither a file nor a job's ID")
    return Path(name)
