"""`demo`: a mock network, the service and one job, with the exact answer beside the estimate."""

from __future__ import annotations

import json
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.errors import CommandError, ExitCode
from app.cli.service_commands import operator_errors

if TYPE_CHECKING:
    from app.service.serving import RunningService
    from crawler.documents import ProgressDocument
    from estimator import Graph

_SOURCE = "demo"
_SIZES = (3, 4)
_CALLS = 2_000
_WARM_UP_NODES = 400
_CALLS_A_SECOND = 300
_LATENCY_SECONDS = 0.02
_KEPT_PORT = 8000
_POLL_SECONDS = 0.1


def register(cli: typer.Typer) -> None:
    cli.command()(demo)


def demo(
    keep: Annotated[
        bool, typer.Option("--keep", help="Stay up afterwards, for the dashboard and for curl.")
    ] = False,
    port: Annotated[
        int | None,
        typer.Option(
            min=0,
            max=65_535,
            help="The service's port.",
            show_default=f"{_KEPT_PORT} with --keep, else a free one",
        ),
    ] = None,
) -> None:
    """Crawl a mock network, and show the estimates beside the exact values."""
    # Ctrl-C ends the process at once for now: there is nothing to clean up yet, and the compiler
    # could swallow a KeyboardInterrupt.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    _say("Loading the kernels. A first run compiles them, which takes about half a minute.")
    from app.cli.render import print_result
    from crawler.stopping import on_stop_signal
    from mock_osn import generate_graph

    graph = generate_graph()
    exact = _exact_concentrations(graph)
    _compile_kernels(graph)

    stop = threading.Event()
    on_stop_signal(stop.set)
    if port is None:
        port = _KEPT_PORT if keep else 0
    with operator_errors(), _demo_service(graph, port) as service:
        _say(
            f"A mock network of {graph.node_count:,} accounts and {graph.edge_count:,} friendships "
            f"allows {_CALLS_A_SECOND} calls a second.\nCrawling it with {_CALLS:,} calls.\n"
        )
        result = _run_job(service.url, exact, stop)
        print_result(result, exact)
        if result.state != "done":
            raise typer.Exit(ExitCode.FAILED)
        if keep:
            _say(_invitation(service.url))
            service.wait(stop)
        else:
            _say("\n`graphletd demo --keep` stays up, so that you can try the dashboard and curl.")


@contextmanager
def _demo_service(graph: Graph, port: int) -> Iterator[RunningService]:
    """Run the real service on a mock of `graph`, with data that is then thrown away."""
    from tempfile import TemporaryDirectory

    from app.logging import configure_logging
    from app.service.serving import run_service
    from app.settings import Settings
    from crawler.sources import load_sources
    from mock_osn import MockApp, MockServer, MockSettings

    limits = MockSettings(latency=_LATENCY_SECONDS, rate_limit=[f"{_CALLS_A_SECOND}/1s"])
    mock = MockServer(MockApp(graph, limits))
    with ExitStack() as running:
        serving = threading.Thread(target=mock.run, name="mock")
        serving.start()
        # If its event loop woke after the interpreter had ended, the process would crash.
        running.callback(serving.join)
        running.callback(mock.stop)
        folder = Path(running.enter_context(TemporaryDirectory(prefix="graphletd-demo-")))
        sources = folder / "sources.toml"
        sources.write_text(mock.source_toml(_SOURCE), encoding="utf-8")
        # This does not read GRAPHLETD_*, so that the demo never touches a real deployment.
        settings = Settings.model_construct(
            sources=sources, port=port, data_dir=folder, log_level="warning", log_format="text"
        )
        configure_logging(settings.log_level, settings.log_format)
        yield running.enter_context(run_service(settings, load_sources(sources)))


def _exact_concentrations(graph: Graph) -> dict[str, float]:
    from estimator import exact_report

    return {e.graphlet: e.concentration or 0.0 for e in exact_report(graph, _SIZES).estimates}


def _compile_kernels(graph: Graph) -> None:
    """Fill numba's cache with a short crawl, or the job would stall and forecast an hour."""
    from estimator import Plan, run_on_graph

    run_on_graph(graph, Plan(sizes=_SIZES, max_nodes=_WARM_UP_NODES))


def _run_job(url: str, exact: dict[str, float], stop: threading.Event) -> ProgressDocument:
    from app.cli.render import live_progress
    from crawler.documents import FINAL_STATES
    from graphletd._for_app import Client, ClientError

    try:
        with Client(url) as client, live_progress(exact) as show:
            job_id = client.submit(_SOURCE, sizes=_SIZES, max_calls=_CALLS, seed=1).id
            while not stop.is_set():
                document = client.progress(job_id)
                if document.state in FINAL_STATES:
                    return document
                if document.progress.steps:  # Before that there is nothing to see.
                    show(document)
                time.sleep(_POLL_SECONDS)
    except ClientError as error:
        raise CommandError(str(error), ExitCode.FAILED) from error
    raise typer.Exit(ExitCode.INTERRUPTED)


def _invitation(url: str) -> str:
    request = json.dumps({"source": _SOURCE, "sizes": [3, 4, 5], "max_calls": 4_000})
    return (
        f"\nThe dashboard is at {url}/ and the API reference at {url}/docs. Or try:\n\n"
        f"  curl {url}/v1/jobs -H 'Content-Type: application/json' \\\n    -d '{request}'\n\n"
        "Ctrl-C stops the demo and deletes its jobs."
    )


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
