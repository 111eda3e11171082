"""`compare`: gets a result for each graph, saved file or job, and compares those results."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from crawler.documents import JobDocument
from estimator import DeadEnd, PlanError, Scope
from graphletd._documents import label_of
from graphletd._graphs import load_graph, source_name
from graphletd._local_run import Stage, accepted_request, estimate_on_graph, is_quick_to_count
from graphletd._results.comparison import Comparison, check_count, check_kinds, compare_results
from graphletd._results.result import Result, is_saved_result, load

__all__ = ["compare", "compare_with"]

# A graph in memory costs no real call, so one that is too large to count gets a generous sample.
SAMPLED_CALLS = 20_000

Reader = Callable[[Any, bool, Scope], Stage]
"""A function that reads a graph, given whether to keep its directions and which scope to keep."""


def compare(
    *networks: Any,
    labels: Sequence[str] | None = None,
    sizes: Sequence[int] | None = None,
    method: str | None = None,
    max_calls: int | None = None,
    seed: int | None = None,
    baseline: bool = False,
    directed: bool = False,
    scope: Scope = "component",
    **file_options: Any,
) -> Comparison:
    """Compare two or more networks: ratios of concentrations, and distances, with intervals.

    Parameters
    ----------
    networks
        Results, jobs, paths of saved results, and whole graphs as `estimate` takes them, in any
        mix. Or one list of those, or one dict of them by label.
    labels
        One label for each network. By default a network's own label, or else its source.
    sizes
        The graphlet sizes. By default those that all the results have, or 3 and 4 for graphs alone.
    baseline
        Set each network beside a random graph with the same degrees. This makes no API call, and
        works even for a result that did not ask for a baseline.
    directed
        Compare triads. This is the default if any result is directed.
    method, max_calls, seed, scope
        These apply to the graphs. With no `method` or `max_calls`, a graph is counted exactly where
        that is quick, and else estimated from 20,000 lists.
    file_options
        As in `estimate`, for the networks that are graph files.

    Raises
    ------
    PlanError
        If there are too few networks, they have no graphlet in common, or only some are directed.
    """
    given: Sequence[Any] = networks
    if len(networks) == 1 and isinstance(networks[0], Mapping):
        labels, given = labels or [*map(str, networks[0])], [*networks[0].values()]
    elif len(networks) == 1 and isinstance(networks[0], list | tuple):
        given = networks[0]
    settings = {"method": method, "max_calls": max_calls, "seed": seed, "scope": scope}
    if file_options and not any(isinstance(each, str | os.PathLike) for each in given):
        raise TypeError(f"compare() got an unexpected keyword argument {min(file_options)!r}")

    def read(graph: Any, directed: bool, scope: Scope) -> Stage:
        options = file_options if isinstance(graph, str | os.PathLike) else {}
        return Stage.of(load_graph(graph, scope, **options), directed, scope)

    return compare_with(read, given, labels, sizes, baseline, directed, **settings)


def compare_with(
    read: Reader,
    networks: Sequence[Any],
    labels: Sequence[str] | None,
    sizes: Sequence[int] | None,
    baseline: bool,
    directed: bool,
    **settings: Any,
) -> Comparison:
    """Do what `compare` does, for a caller that reads graphs in its own way."""
    check_count(len(networks), labels)
    runs = [_existing(network) for network in networks]
    known = [run for run in runs if run is not None]
    for run in known:
        if directed and not run.request.directed:
            raise PlanError("directed", f"{label_of(run)} was estimated without directions")
    check_kinds(known, [*map(label_of, known)])  # Refuse before a graph is counted.
    settings["baseline"] = baseline
    settings["directed"] = directed or any(run.request.directed for run in known)
    held = [{each.size for each in run.estimates} for run in known]
    graph_sizes = sizes or (held and sorted(set.intersection(*held))) or None
    results = [
        _measured(read, network, graph_sizes, **settings) if run is None else run
        for run, network in zip(runs, networks, strict=True)
    ]
    return compare_results(results, labels, sizes, baseline)


def _existing(network: object) -> Result | JobDocument | None:
    """Return the result or job that `network` is or names, or None if it is a graph."""
    if isinstance(network, Result | JobDocument):
        return network
    if isinstance(network, str | os.PathLike) and is_saved_result(Path(network)):
        return load(network)
    return None


def _measured(
    read: Reader,
    graph: object,
    sizes: Sequence[int] | None,
    method: str | None,
    max_calls: int | None,
    **settings: Any,
) -> Result:
    """Read a graph and estimate it. With no method or budget, count it exactly if that is quick."""
    fields = {"source": source_name(graph), "sizes": sizes and list(sizes), **settings}
    budget = SAMPLED_CALLS if max_calls is None else max_calls
    request = accepted_request(method=method or "auto", max_calls=budget, **fields)
    try:
        stage = read(graph, request.directed, request.scope)
    except PlanError as error:
        raise PlanError(error.field, f"{request.source}: {error.reason}") from error
    if method is None and max_calls is None and is_quick_to_count(stage.graph, request.sizes):
        request = accepted_request(method="exact", **fields)
    try:
        return estimate_on_graph(stage, request)
    except DeadEnd as error:
        raise PlanError("networks", f"{request.source}: {error}") from error
