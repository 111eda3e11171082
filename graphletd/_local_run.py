"""The request, plan and result of a run in the caller's own process, with no server.

A rehearsal is a run on a whole graph that stands in for a service: accounts can be hidden, and
calls are charged as that service would charge them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, Self

from pydantic import ValidationError

from crawler.documents import AcceptedRequest, JobRequest, ProgressDocument
from crawler.graphfiles import LoadedGraph
from estimator import (
    Graph,
    Plan,
    PlanError,
    Report,
    Scope,
    SimulatedService,
    exact_report,
    run_on_graph,
)
from graphletd._results.result import Result

__all__ = [
    "OnProgress",
    "Stage",
    "accepted_request",
    "estimate_on_graph",
    "is_quick_to_count",
    "local_plan",
    "local_result",
    "reporting",
]

# An exact count is quick if it takes at most this multiple of the few seconds that a crawl would
# spend on one.
_QUICK_COUNT_SHARE = 5.0

_POPULATIONS = {  # The keys are (scope, directed).
    ("component", False): "The graph's largest component, without directions, loops and repeats.",
    (
        "component",
        True,
    ): "The graph's largest weakly connected component, without loops and repeats.",
    (
        "network",
        False,
    ): "All nodes of the graph that have a link, without directions, loops and repeats.",
    ("network", True): "All nodes of the graph that have a link, without loops and repeats.",
}

OnProgress = Callable[[ProgressDocument], None]


@dataclass(frozen=True)
class Stage:
    """A whole graph that is ready for a run. A rehearsal puts it behind a simulated service."""

    graph: Graph
    public: Graph
    """The part of `graph` that the estimates describe. Only in a rehearsal can it be smaller."""
    notes: Sequence[str]
    population: str
    conditions: SimulatedService | None = None
    rehearsal: dict[str, str | int | float] | None = None

    @classmethod
    def of(
        cls, loaded: LoadedGraph, directed: bool = False, scope: Scope = "component", **options: Any
    ) -> Self:
        """Prepare a graph. Any of `options` that is not None asks for a rehearsal.

        Raises PlanError.
        """
        given = {name: value for name, value in options.items() if value is not None}
        if directed and loaded.directed is False:
            reason = "triads need directions, and the graph says that it is undirected"
            raise PlanError("directed", reason)
        doubts = loaded.doubts_on_directions if directed else ()
        if directed and not given:
            graph = Graph.from_arcs(loaded.arcs, loaded.graph.names)
            return cls(graph, graph, [*loaded.notes_on_arcs, *doubts], _POPULATIONS[scope, True])
        if not given:
            return cls(loaded.graph, loaded.graph, loaded.notes, _POPULATIONS[scope, False])
        from crawler.rehearsal import RehearsalError, rehearse_loaded  # It loads every adapter.

        try:
            found = rehearse_loaded(loaded, directed=directed, scope=scope, **given)
        except RehearsalError as error:
            raise PlanError("rehearsal", str(error)) from error
        for option in given.keys() & {"hidden_file", "accounts"}:
            given[option] = Path(given[option]).name
        notes = [*found.notes, *doubts]
        return cls(found.graph, found.public, notes, found.population, found.conditions, given)

    def plan(self, request: AcceptedRequest) -> Plan:
        """Return the request's plan, which in a rehearsal keeps `max_calls` as a limit on calls."""
        return local_plan(request) if self.conditions is None else request.plan()

    def result(self, report: Report, request: AcceptedRequest) -> Result:
        return local_result(
            report,
            request,
            notes=[*self.notes],
            population=self.population,
            rehearsal=self.rehearsal,
            created_at=datetime.now(UTC),
        )


def accepted_request(**fields: Any) -> AcceptedRequest:
    """Check a request as the service would, and give it a seed and a budget. Raises PlanError."""
    if fields.get("sizes") is None:
        fields.pop("sizes", None)  # Their default depends on `directed`.
    try:
        request = JobRequest(**fields).with_defaults()
    except ValidationError as error:
        fault = error.errors()[0]
        reason = f"{fault['msg'].removeprefix('Input ')}, not {fault['input']!r:.80}"
        raise PlanError(str(fault["loc"][0]), reason) from None
    request.plan()
    return request


def estimate_on_graph(
    stage: Stage,
    request: AcceptedRequest,
    on_progress: OnProgress | None = None,
    on_counting: Callable[[float], None] | None = None,
) -> Result:
    """Run a request on a whole graph. An exact count passes `on_counting` the fraction done."""
    plan = stage.plan(request)
    if plan.method_name == "exact":
        report = exact_report(
            stage.public,
            plan.sizes,
            on_counting,
            baseline=plan.baseline,
            directed=plan.directed,
            scope=plan.scope,
        )
        return stage.result(_with_left_out(report, stage.conditions), request)
    report = run_on_graph(
        stage.graph,
        plan,
        request.start,
        reporting(on_progress, plan),
        conditions=stage.conditions,
        other_starts=request.other_starts,
    )
    return stage.result(report, request)


def _with_left_out(report: Report, service: SimulatedService | None) -> Report:
    """Record the accounts that a rehearsal left out before its public graph was counted."""
    if service is None:
        return report
    hidden, capped = int(service.hidden.sum()), int(service.capped.sum())
    return replace(report, hidden_nodes=hidden, capped_nodes=capped, met_nodes=len(service.hidden))


def is_quick_to_count(graph: Graph, sizes: Sequence[int]) -> bool:
    """Return whether the method `exact` would take only seconds."""
    from estimator.exact import affordable

    return affordable(graph.offsets, graph.neighbours, max(sizes), _QUICK_COUNT_SHARE)


def local_plan(request: AcceptedRequest) -> Plan:
    """Return the request's plan for a run in which one call reads one node.

    `max_calls` then becomes a limit on the nodes.
    """
    limits = filter(None, (request.max_calls, request.max_nodes))
    return replace(request.plan(), max_nodes=min(limits, default=None))


def local_result(report: Report, request: AcceptedRequest, **facts: Any) -> Result:
    """Build the result of a run from its last report. `facts` are further fields of `Result`."""
    if report.stop_reason == "max_nodes" and report.nodes == request.max_calls:
        report = replace(report, stop_reason="max_calls")
    document = ProgressDocument.from_report(report)
    return Result(
        **dict(document), request=request, version=_version(), degrees=report.degrees, **facts
    )


def reporting(on_progress: OnProgress | None, plan: Plan) -> Callable[[Report], None] | None:
    """Wrap a callback that takes progress documents, so that it takes the estimator's reports."""
    if on_progress is None:
        return None
    return lambda report: on_progress(ProgressDocument.from_report(report, plan=plan))


@cache
def _version() -> str:
    return version("graphletd")
