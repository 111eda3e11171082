"""`crawl`: from a service's name to its estimates, in one command."""

from __future__ import annotations

import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.errors import CommandError, ExitCode, library_errors
from app.cli.option_groups import with_option_groups
from app.cli.options import JobOptions, Normaliser
from app.cli.output import (
    FigureFlags,
    Outputs,
    output_formats,
    save_all,
)
from app.cli.remote import AsJson
from crawler.standalone import CrawlProcess, Order
from crawler.stopping import on_stop_signal

if TYPE_CHECKING:
    from graphletd._for_app import CrawlOutcome


def register(cli: typer.Typer) -> None:
    cli.command()(crawl)


@with_option_groups
def crawl(
    source: Annotated[
        str,
        typer.Argument(metavar="SOURCE", help="A name in --sources, or a service such as bluesky."),
    ],
    starts: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[START]...",
            help="IDs or handles. With none, here or in the source, the scope is the network.",
        ),
    ] = None,
    *,
    sources: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A TOML file that declares sources.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A key of the source. May be repeated."),
    ] = None,
    accounts: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Only the accounts in this file, one on each line."),
    ] = None,
    data_dir: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Where jobs and lists are kept.", show_default=".graphletd"
        ),
    ] = None,
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Start a new job, even if this command has one.")
    ] = False,
    start: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Another way to give a START.")
    ] = None,
    job: JobOptions,
    normaliser: Normaliser = None,
    output: Outputs = None,
    as_json: AsJson = False,
    figure_flags: FigureFlags,
) -> None:
    """Crawl a service within its rate limit, and print its graphlet concentrations.

    With no budget it reads 2,000 friend lists. Ctrl-C saves the crawl. The same command then goes
    on with it, or prints its stored result, and a larger budget extends it.

    Example: graphletd crawl bluesky someone.bsky.social -o figure.pdf
    """
    outputs, figure = output_formats(output), figure_flags.options()
    order = Order(
        source=source,
        starts=[*(starts or ()), *(start or ())],
        sources_file=sources,
        settings=_source_settings(settings or [], accounts),
        data_dir=data_dir,
        fresh=fresh,
        job_fields=job.request_fields() | {"normaliser": normaliser},
    )
    on_stop_signal(lambda: signal.default_int_handler(signal.SIGINT, None))
    with CrawlProcess(order) as process:
        outcome = _follow(process, order)
    _report(outcome, as_json, fresh)
    save_all(outcome.result(), outputs, figure)


def _source_settings(assignments: list[str], accounts: Path | None) -> dict[str, object]:
    settings: dict[str, object] = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not (key.strip() and equals):  # The text is not quoted back, as it may be a secret.
            raise CommandError("--set takes KEY=VALUE, as in --set concurrency=4")
        settings[key] = value
    if accounts is not None:
        settings["accounts"] = str(accounts)
    return settings


def _follow(process: CrawlProcess, order: Order) -> CrawlOutcome:
    # These imports are slow, and so they come after the child process has been started.
    from app.cli.render import live_progress
    from graphletd._for_app import ClientError, ServiceUnreachable, follow_crawl, say

    try:
        with library_errors(unnamed=_NOT_OPTIONS), live_progress() as show:
            return follow_crawl(process, order, say, show)
    except ServiceUnreachable as error:
        raise CommandError(str(error), ExitCode.UNREACHABLE) from error
    except ClientError as error:
        raise CommandError(str(error), ExitCode.FAILED) from error


# An error in one of these fields already says what it is about, so no flag is put before it.
_NOT_OPTIONS = ("source", "start", "data_dir", "environment")


def _report(outcome: CrawlOutcome, as_json: bool, was_fresh: bool) -> None:
    """Print the result, and end the command with an error code unless the job is done."""
    from app.cli.render import print_result
    from graphletd._for_app import escaped, say

    job = outcome.job
    if as_json:
        print(job.model_dump_json())
    if job.state == "failed" and not job.progress.nodes:
        raise CommandError(escaped(job.error or "the job failed"), ExitCode.FAILED)
    if not as_json:
        print_result(job)
    sys.stdout.flush()
    again = "the same command without --fresh" if was_fresh else "the same command"
    if outcome.was_stored:
        say(f"{outcome.stored_note()} --fresh starts a new one.")
    elif job.state == "cancelled":
        raise typer.Exit(ExitCode.UNFINISHED)
    elif job.state != "done":
        say(f"The crawl is saved. To go on, run {again} again.")
        stopped = ExitCode.FAILED if job.state == "failed" else ExitCode.UNFINISHED
        raise typer.Exit(ExitCode.INTERRUPTED if outcome.interrupt else stopped)
