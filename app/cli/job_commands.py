"""Commands that start, follow and steer the jobs of a running service."""

from __future__ import annotations

import json
import sys
from itertools import islice
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.errors import CommandError, ExitCode
from app.cli.option_groups import with_option_groups
from app.cli.options import (
    Baseline,
    JobOptions,
    MaxCalls,
    MaxNodes,
    MaxSteps,
    Normaliser,
    TargetError,
    start_fields,
)
from app.cli.remote import DEFAULT_URL, ApiKey, AsJson, JobId, Url, connect

if TYPE_CHECKING:
    from crawler.documents import JobDocument, JobSummary
    from graphletd._for_app import Client


def register(cli: typer.Typer) -> None:
    for command in (submit, watch, jobs, pause, resume, extend, cancel, delete):
        cli.command(rich_help_panel="Jobs on a running service")(command)


Follow = Annotated[
    bool, typer.Option("--watch", "--wait", "-w", help="Then follow the job, as `watch` does.")
]


@with_option_groups
def submit(
    source: Annotated[str, typer.Argument(metavar="SOURCE", help="A source of the service.")],
    start: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ID", help="An ID or handle; by default the source's. May be repeated."
        ),
    ] = None,
    *,
    options: JobOptions,
    normaliser: Normaliser = None,
    idempotency_key: Annotated[
        str | None, typer.Option(metavar="TEXT", help="With the same key, a rerun adds no job.")
    ] = None,
    follow: Follow = False,
    as_json: AsJson = False,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
) -> None:
    """Start a job and print its ID.

    With no budget it gets 2,000 calls, or 100,000 with a target error.

    Example: graphletd submit mynet --sizes 3-5 --max-calls 5000 --watch
    """
    with connect(url, api_key) as client:
        job = client.submit(
            source,
            **start_fields(start),
            **options.request_fields(),
            normaliser=normaliser,
            idempotency_key=idempotency_key,
        )
        if follow:
            print(f"job {job.id}", file=sys.stderr)
            _follow(client, job.id, as_json)
        elif as_json:
            print(job.model_dump_json())
        else:
            print(job.id, flush=True)
            print(f"Follow it with: graphletd watch {job.id}", file=sys.stderr)


def watch(
    job_id: JobId,
    timeout: Annotated[
        float | None, typer.Option(metavar="SECONDS", min=0, help="Give up after so long.")
    ] = None,
    baseline: Baseline = False,
    as_json: AsJson = False,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
) -> None:
    """Show a job's progress live, then its estimates.

    Exits 0 if it is done, 1 if it failed, and 4 if it was cancelled or paused or time ran out.

    Ctrl-C leaves the job running.
    """
    with connect(url, api_key) as client:
        _follow(client, client.job(job_id).id, as_json, timeout, baseline)


def jobs(
    limit: Annotated[int, typer.Option(metavar="N", min=1, max=10**9, help="At most.")] = 50,
    as_json: AsJson = False,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
) -> None:
    """List your jobs, newest first."""
    from app.cli.render import plain_table, printable, result_console

    with connect(url, api_key) as client:
        found = list(islice(client.jobs(), limit + 1))
    listed = found[:limit]
    if as_json:
        print(json.dumps({"jobs": [job.model_dump(mode="json") for job in listed]}))
    elif not listed:
        print("No jobs yet. Start one with: graphletd submit SOURCE", file=sys.stderr)
    else:
        labels = ["label"] if any(job.request.label for job in listed) else []
        expiries = ["expires"] if any(map(_expiry, listed)) else []
        words = ["job", "state", *labels, "source", "method", "sizes"]
        table = plain_table(words, ["calls", "created", *expiries])
        table.columns[0].no_wrap = True  # An ID must stay whole, to be copied.
        for job in listed:
            cells = [
                job.id,
                _state(job),
                *([job.request.label or ""] if labels else []),
                job.request.source,
                job.method,
                "triads" if job.request.directed else ",".join(map(str, job.request.sizes)),
                f"{job.progress.api_calls:,}",
                f"{job.created_at.astimezone():%b %d %H:%M}",
                *([_expiry(job)] if expiries else []),
            ]
            table.add_row(*map(printable, cells))
        result_console().print(table)
    if len(found) > limit:
        print("There are older jobs: raise --limit.", file=sys.stderr)


def pause(
    job_id: JobId, as_json: AsJson = False, url: Url = DEFAULT_URL, api_key: ApiKey = None
) -> None:
    """Stop a job's calls until it is resumed."""
    with connect(url, api_key) as client:
        _confirm(client.pause(job_id), as_json)


def resume(
    job_id: JobId,
    follow: Follow = False,
    as_json: AsJson = False,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
) -> None:
    """Carry on with a paused job, or a failed one whose cause is mended."""
    with connect(url, api_key) as client:
        job = client.resume(job_id)
        if follow:
            _follow(client, job.id, as_json)
        else:
            _confirm(job, as_json)


def extend(
    job_id: JobId,
    max_calls: MaxCalls = None,
    max_nodes: MaxNodes = None,
    max_steps: MaxSteps = None,
    target_error: TargetError = None,
    follow: Follow = False,
    as_json: AsJson = False,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
) -> None:
    """Give a job a larger budget, as a new total. No call is repeated.

    Example: graphletd extend JOB --max-calls 10000 --watch
    """
    if all(budget is None for budget in (max_calls, max_nodes, max_steps, target_error)):
        raise CommandError("give --max-calls, --max-nodes, --max-steps or --target-error")
    with connect(url, api_key) as client:
        job = client.extend(
            job_id,
            max_calls=max_calls,
            max_nodes=max_nodes,
            max_steps=max_steps,
            target_error=target_error,
        )
        if follow:
            _follow(client, job.id, as_json)
        else:
            _confirm(job, as_json)


def cancel(
    job_id: JobId, as_json: AsJson = False, url: Url = DEFAULT_URL, api_key: ApiKey = None
) -> None:
    """End a job for good. It keeps the estimates that it has."""
    with connect(url, api_key) as client:
        _confirm(client.cancel(job_id), as_json)


def delete(
    job_ids: Annotated[
        list[str], typer.Argument(metavar="JOB...", help="IDs, or their first characters.")
    ],
    as_json: AsJson = False,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
) -> None:
    """Erase jobs, with their estimates and crawled edges. An open job is stopped."""
    with connect(url, api_key) as client:
        # All are looked up first, so that one mistyped ID erases nothing.
        found = list(dict.fromkeys(client.job(job_id).id for job_id in job_ids))
        for job_id in found:
            client.delete(job_id)
            if not as_json:
                print(f"job {job_id} is deleted")
    if as_json:
        print(json.dumps({"deleted": found}))


def _state(job: JobSummary) -> str:
    state = "waiting" if job.waiting and job.state in ("queued", "running") else job.state
    is_partway = state in ("running", "waiting", "paused") and job.progress.fraction is not None
    return f"{state} {job.progress.fraction:.0%}" if is_partway else state


def _expiry(job: JobSummary) -> str:
    """Format the date when the job will be deleted, and that of its lists if it differs."""
    dates = [f"{job.expires_at.astimezone():%Y-%m-%d}"] if job.expires_at else []
    if job.lists_expire_at and job.lists_expire_at != job.expires_at:
        dates.append(f"lists {job.lists_expire_at.astimezone():%Y-%m-%d}")
    return ", ".join(dates)


def _confirm(job: JobDocument, as_json: bool) -> None:
    print(job.model_dump_json() if as_json else f"job {job.id} is {job.state}")


def _follow(
    client: Client, job_id: str, as_json: bool, timeout: float | None = None, baseline: bool = False
) -> None:
    from app.cli.render import live_progress, print_result
    from graphletd._for_app import WaitTimeout

    try:
        with live_progress() as show:
            for progress in client.watch(job_id, timeout=timeout):
                if progress.state not in ("queued", "running"):
                    break
                show(progress)
    except WaitTimeout:
        pass  # What is known so far is still worth printing.
    except KeyboardInterrupt:
        message = f"interrupted; the job goes on. To end it: graphletd cancel {job_id}"
        raise CommandError(message, ExitCode.INTERRUPTED) from None

    job = client.job(job_id, baseline=baseline)
    if as_json:
        print(job.model_dump_json())
    else:
        print_result(job)
    if job.state != "done":
        raise typer.Exit(ExitCode.FAILED if job.state == "failed" else ExitCode.UNFINISHED)
