"""Estimates in the caller's own process, with no server, cache or rate limiter."""

import operator
import os
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from estimator import PlanError, Scope
from graphletd._callback_crawl import Cache, Crawl
from graphletd._graphs import is_function, load_graph, source_name
from graphletd._local_run import OnProgress, Stage, accepted_request, estimate_on_graph
from graphletd._results.result import Result

__all__ = ["estimate"]

_MOST_THREADS = 256


def estimate(
    graph: Any,
    *,
    scope: Scope | None = None,
    start: Hashable | list[Any] | None = None,
    other_starts: Sequence[Hashable] = (),
    sizes: Sequence[int] | None = None,
    directed: bool = False,
    method: str = "auto",
    max_calls: int | None = None,
    max_nodes: int | None = None,
    max_steps: int | None = None,
    target_error: float | None = None,
    target_graphlets: Sequence[str] = (),
    seed: int | None = None,
    normaliser: float | None = None,
    baseline: bool = False,
    label: str | None = None,
    like: str | None = None,
    hidden_file: str | os.PathLike[str] | None = None,
    page_size: int | None = None,
    max_degree: int | None = None,
    relation: str | None = None,
    hit_rate: float | None = None,
    accounts: str | os.PathLike[str] | None = None,
    concurrency: int = 1,
    cache: Cache | None = None,
    on_progress: OnProgress | None = None,
    **file_options: Any,
) -> Result:
    """Estimate the graphlet concentrations of a graph, reading as little of it as the budget says.

    Parameters
    ----------
    graph
        A networkx or igraph graph, a dict of lists, a list of edges, a data frame or a dict of
        columns, a numpy or scipy matrix, or the path of a graph file. Its largest component is
        taken without directions, loops and repeats. Or a function that returns a node's
        neighbours, and None for a hidden node. It is called once for a node at most. What it
        raises is passed on, as is Ctrl-C, with an attribute `crawl` that has the `result()` so
        far and can `resume()`.
    scope
        "network" estimates all nodes that have a link, in every component, from random nodes. It
        needs a whole graph, and no start. The default is "component".
    start, other_starts
        The first node, or a list of several. A function needs one; else the default is random.
    sizes, method, max_calls, max_nodes, max_steps, target_error, target_graphlets, normaliser
        As in a job of the REST API. One call reads one node. With no budget, a run makes 2,000
        calls. The default sizes are 3 and 4.
    directed
        Estimate the 13 triads and the reciprocity. In a pair (u, v), or if u's list or row holds
        v, u follows v. A function must then return two collections: `(following, followers)`.
    baseline, label
        Whether to add the counts of a random graph with the same degrees, and a name for the run.
    seed
        Drawn at random if left out, and recorded in the result's `request`.
    like, hidden_file, page_size, max_degree, relation
        Rehearse on a whole graph: hide accounts, and charge calls as the service `like` would.
    hit_rate
        In a rehearsal of the whole network: the share of random IDs that name a linked account.
    accounts
        A file that names the only nodes to measure, one a line. With no start, the default scope
        is then "network".
    concurrency
        How many threads call the function. It does not change the result.
    cache
        A dict or a shelf that keeps the function's answers, by `str(node)`, for later runs.
    on_progress
        Is called with the estimates so far, a few times a second.
    file_options
        `format`, `columns`, `missing`, `two_mode` and `keep_zeros` say how to read a table or a
        matrix, in a file or in memory. A file also takes `encoding`, `delimiter`, `header` and
        `member`. docs/graph-files.md explains them.

    Raises
    ------
    PlanError
        If an argument is wrong, or the arguments do not go together.
    DeadEnd
        If the start is missing, hidden or friendless, or its component is too small.
    GraphFileError
        If the file holds no graph, or could be read in two ways.

    Examples
    --------
    >>> import networkx
    >>> estimate(networkx.karate_club_graph(), sizes=[3], method="exact")["triangle"].count
    45
    """
    if not 1 <= concurrency <= _MOST_THREADS:
        raise PlanError("concurrency", f"must be from 1 to {_MOST_THREADS}, not {concurrency}")
    # Only a list means several starts, since a tuple may itself be a node.
    if not isinstance(start, list):
        start = [] if start is None else [start]
    starts = [*start, *other_starts]
    if scope is None:
        scope = "network" if accounts is not None and not starts else "component"
    request = accepted_request(
        source=source_name(graph),
        scope=scope,
        start=str(starts[0]) if starts else None,
        other_starts=[*map(str, starts[1:])],
        sizes=[_plain(size) for size in sizes] if isinstance(sizes, Iterable) else sizes,
        method=method,
        max_calls=_plain(max_calls),
        max_nodes=_plain(max_nodes),
        max_steps=_plain(max_steps),
        target_error=target_error,
        target_graphlets=[target_graphlets]
        if isinstance(target_graphlets, str)
        else target_graphlets,
        seed=_plain(seed),
        normaliser=normaliser,
        baseline=baseline,
        directed=directed,
        label=label,
    )
    rehearsal = {
        "like": like,
        "hidden_file": hidden_file,
        "page_size": _plain(page_size),
        "max_degree": _plain(max_degree),
        "relation": relation,
        "hit_rate": hit_rate,
        "accounts": None if accounts is None else os.fspath(accounts),
    }
    if not is_function(graph):
        if cache is not None:
            raise PlanError("cache", "keeps the answers of a function, and this is a whole graph")
        loaded = load_graph(graph, scope if accounts is None else "network", **file_options)
        stage = Stage.of(loaded, directed, scope, **rehearsal)
        return estimate_on_graph(stage, request, on_progress)
    for name, value in rehearsal.items():
        if value is not None:
            raise PlanError(name, "a rehearsal needs a whole graph, not a function")
    if file_options:
        raise TypeError(f"estimate() got an unexpected keyword argument {min(file_options)!r}")
    if scope == "network":
        raise PlanError(
            "scope", "the whole network needs random nodes, which a function cannot give"
        )
    if not starts:
        raise PlanError("start", "name a node to start from, since a function cannot list them")
    return Crawl(graph, starts, request, concurrency, cache, on_progress).resume()


def _plain(value: Any) -> Any:
    """Turn a numpy integer into Python's own, which is the only kind that a request takes."""
    is_integer = hasattr(value, "__index__") and not isinstance(value, bool)
    return operator.index(value) if is_integer else value
