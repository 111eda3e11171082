"""Run a plan on a graph in memory."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from time import monotonic
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import NDArray

from estimator.errors import DeadEnd, PlanError
from estimator.plan import LARGE_WALK, Plan, Scope
from estimator.report import Report
from estimator.reporting.build_report import (
    exact_estimates,
    exact_network,
    with_baseline,
    with_network,
    without_directions,
)
from estimator.simulation.graph import Graph
from estimator.simulation.simulated_service import SimulatedService, public_part
from estimator.walk_design import walk_normaliser

if TYPE_CHECKING:
    from estimator.driver.driver import Driver

PROGRESS_SECONDS = 0.2


class Reporter(Protocol):
    def report(self) -> Report: ...


def run_on_graph(
    graph: Graph,
    plan: Plan,
    start: str | None = None,
    on_progress: Callable[[Report], None] | None = None,
    *,
    conditions: SimulatedService | None = None,
    other_starts: Sequence[str] = (),
) -> Report:
    """Return the report that a crawl of `graph` through an API would give.

    Without `conditions`, each list costs one call, and the graph must be just what the plan's scope
    covers. With them, the crawl stops at the plan's `expected_calls`, for the reason `max_calls`.
    In the scope `component`, the default start is a node of the largest public component, drawn
    with the plan's seed.
    """
    if plan.method_name == "exact":
        population = _population(graph, conditions, plan.scope)
        return exact_report(
            population, plan.sizes, baseline=plan.baseline, directed=plan.directed, scope=plan.scope
        )
    return follow(
        crawl_graph(graph, plan, start, conditions=conditions, other_starts=other_starts),
        on_progress,
    )


def follow(turns: Iterable[Reporter], on_progress: Callable[[Report], None] | None) -> Report:
    """Run a crawl's turns to the end, and return the last report.

    `on_progress` is given a report a few times a second.
    """
    due = monotonic() + PROGRESS_SECONDS
    for crawl in turns:
        if on_progress is not None and monotonic() >= due:
            on_progress(crawl.report())
            due = monotonic() + PROGRESS_SECONDS
    return crawl.report()


def crawl_graph(
    graph: Graph,
    plan: Plan,
    start: str | None = None,
    *,
    conditions: SimulatedService | None = None,
    other_starts: Sequence[str] = (),
) -> Iterator["Driver"]:
    """Crawl `graph` as `run_on_graph` does, and yield the crawl's `Driver` after each turn."""
    from estimator.driver.driver import Driver
    from estimator.simulation.graph_driver import GraphDriver

    if plan.directed:
        _directions(graph)
    if start is None and plan.scope == "component":
        start = random_start(_population(graph, conditions, plan.scope), plan.seed)
    starts = [name for name in dict.fromkeys((start, *other_starts)) if name is not None]
    for name in starts:
        if name not in graph.numbers:
            part = "" if plan.scope == "network" else "'s largest component"
            raise DeadEnd(f"the start node {name!r} is not in the graph{part}")
    charged = conditions is not None
    max_calls = plan.expected_calls if charged else None
    if conditions is None:
        plan, conditions = with_normaliser(plan, graph), SimulatedService.plain(graph)
    crawl = Driver(replace(plan, lookup_size=conditions.lookup_size), starts)
    graph_driver = GraphDriver(
        graph, [graph.numbers[name] for name in starts], conditions, plan.seed
    )
    while crawl.state.stop_reason is None:
        if not graph_driver.supply(
            crawl.lists, crawl.pending, crawl.lookups, max_calls, crawl.draws
        ):
            crawl.stop("max_calls")
        crawl.calls_sent = graph_driver.calls if charged else None
        crawl.advance()
        yield crawl


def _directions(graph: Graph) -> NDArray[np.uint8]:
    if graph.directions is None:
        raise PlanError("directed", "the graph has no directions, so it has no triads to count")
    return graph.directions


def _population(graph: Graph, conditions: SimulatedService | None, scope: Scope) -> Graph:
    return graph if conditions is None else public_part(graph, conditions.left_out, scope)


def random_start(graph: Graph, seed: int) -> str:
    """Draw a node's name, from a random stream that is independent of the methods' own."""
    return graph.names[int(np.random.default_rng([seed, 1]).choice(graph.node_count))]


def with_normaliser(plan: Plan, graph: Graph) -> Plan:
    """Return the plan with the `normaliser` that its walk needs for counts of a connected graph."""
    if plan.normaliser is not None or plan.method_name in ("core", "exact"):
        return plan
    walk = LARGE_WALK if plan.uses_core else plan.method_name
    normaliser = walk_normaliser(graph.degrees, walk, plan.sizes)
    return replace(plan, normaliser=normaliser or None)


def exact_report(
    graph: Graph,
    sizes: tuple[int, ...],
    on_progress: Callable[[float], None] | None = None,
    *,
    baseline: bool = False,
    directed: bool = False,
    scope: Scope = "component",
) -> Report:
    """Count every graphlet or triad. `on_progress` is given the fraction done of each size."""
    from estimator.exact import count_graphlets, count_triads

    lists, directions = (graph.offsets, graph.neighbours), None
    if directed:
        Plan(sizes, directed=True)  # This raises PlanError for any size but 3.
        directions = _directions(graph)
        census = _require_any(count_triads(*lists, directions, on_progress), 3)
        estimates, undirected = exact_estimates(3, census, directed), without_directions(census)
    else:
        estimates = undirected = [
            estimate
            for size in sizes
            for estimate in exact_estimates(
                size, _require_any(count_graphlets(*lists, size, on_progress), size)
            )
        ]
    report = Report(
        "exact",
        tuple(estimates),
        stop_reason="exhausted",
        exact=True,
        nodes=graph.node_count,
        directed=directed,
        scope=scope,
    )
    report = with_network(report, exact_network(*lists, directions), undirected)
    return with_baseline(report) if baseline else report


def _require_any(counts: list[int], size: int) -> list[int]:
    if not any(counts):
        raise DeadEnd(f"the graph has no component large enough for graphlets of size {size}")
    return counts
