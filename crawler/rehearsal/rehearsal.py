"""Builds a rehearsal from a graph file and the user's options."""

import os
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from crawler.adapters import BUILT_IN, Adapter, CallCosts, GitHub
from crawler.graphfiles import LoadedGraph, read_graph
from crawler.rehearsal.draws import numbered_draws, read_accounts, without_entries
from crawler.rehearsal.errors import RehearsalError
from crawler.rehearsal.follows import follow_network
from crawler.rehearsal.friendships import friendship_network
from crawler.rehearsal.hidden_file import read_hidden_file
from crawler.sources import describe_population, is_mutual
from estimator import Graph, Scope, SimulatedService, public_part

SERVICES = ("steam", "vk", "bluesky", "github", "mastodon")
_FOLLOW_SERVICES = SERVICES[2:]
_RELATIONS = ("mutual", "either")
_LARGEST_SETTING = 10**9
_LOWEST_HIT_RATE = 1e-6


@dataclass(frozen=True)
class Rehearsal:
    """Holds a graph and the simulated service that stands in front of it.

    Give `graph` and `conditions` to the estimator. `public` is the part that a crawl can measure,
    so starts and true counts come from it.
    """

    graph: Graph
    conditions: SimulatedService
    public: Graph
    notes: tuple[str, ...]
    """Sentences on how the files were read, and on what is left of the graph."""
    population: str


def rehearse(
    path: str | os.PathLike[str],
    *,
    like: str | None = None,
    hidden_file: str | os.PathLike[str] | None = None,
    page_size: int | None = None,
    max_degree: int | None = None,
    relation: str | None = None,
    directed: bool = False,
    scope: Scope = "component",
    hit_rate: float | None = None,
    accounts: str | os.PathLike[str] | None = None,
    **file_options: Any,
) -> Rehearsal:
    """Read a graph file as if a service stood in front of it.

    Parameters
    ----------
    like
        One of `SERVICES`. Without it the service reveals nothing, and each list costs one call.
    hidden_file
        Names the hidden accounts, one a line.
    page_size
        Scales all of the service's batches in proportion.
    max_degree, relation
        These are a source's settings. On a follow service a row `u v` means that u follows v.
    directed
        Keeps the directions, for a directed plan. The relation is then "either".
    scope, hit_rate
        For the whole "network": the share of drawn IDs that name an account with a link.
    accounts
        Names the only accounts to measure and to draw from, one a line.
    file_options
        The options of `read_graph`.

    Raises
    ------
    GraphFileError, RehearsalError
    """
    # Refuse wrong options before the file is read, which may take long.
    _stand_in(like, page_size, max_degree, relation, directed)
    return rehearse_loaded(
        read_graph(path, scope=scope if accounts is None else "network", **file_options),
        like=like,
        hidden_file=hidden_file,
        page_size=page_size,
        max_degree=max_degree,
        relation=relation,
        directed=directed,
        scope=scope,
        hit_rate=hit_rate,
        accounts=accounts,
    )


def rehearse_loaded(
    loaded: LoadedGraph,
    *,
    like: str | None = None,
    hidden_file: str | os.PathLike[str] | None = None,
    page_size: int | None = None,
    max_degree: int | None = None,
    relation: str | None = None,
    directed: bool = False,
    scope: Scope = "component",
    hit_rate: float | None = None,
    accounts: str | os.PathLike[str] | None = None,
) -> Rehearsal:
    """Do as `rehearse` does, for a graph that has already been read.

    With `accounts`, `loaded` should hold all the components of its file.
    """
    adapter, call_costs = _stand_in(like, page_size, max_degree, relation, directed)
    if hit_rate is not None and scope != "network":
        raise RehearsalError("--hit-rate is about random accounts, so it needs --scope network")
    if hit_rate is not None and accounts is not None:
        raise RehearsalError("--hit-rate does not go with --accounts, whose names are drawn from")
    if hit_rate is not None and not _LOWEST_HIT_RATE <= hit_rate <= 1:
        raise RehearsalError(f"--hit-rate must be from {_LOWEST_HIT_RATE:f} to 1, not {hit_rate}")
    if directed and loaded.directed is False:
        raise RehearsalError("--directed needs follows, and the file says that it is undirected")
    graph = loaded.graph
    has_follows = len(adapter.kinds()) == 2
    notes = list(loaded.notes_on_arcs if has_follows or directed else loaded.notes)
    hidden = np.zeros(graph.node_count, np.bool_)
    if hidden_file is not None:
        hidden = read_hidden_file(hidden_file, loaded, notes)
    file, draws, arcs, ignored = None, None, None, np.zeros_like(hidden)
    if accounts is not None:
        file, draws = read_accounts(accounts, graph, like is not None, notes)
        assert draws.places is not None
        ignored = draws.places >= draws.id_space
    if has_follows:
        arcs = loaded.arcs
        if is_mutual(adapter) and len(arcs) == graph.edge_count:
            if loaded.directed:
                raise RehearsalError("no follow in the file is returned: try --relation either")
            notes.append("No link is listed both ways, so each was taken for a mutual follow.")
            arcs = np.concatenate([arcs, arcs[:, ::-1]])
        graph, conditions = follow_network(
            graph.names, arcs, hidden, adapter, call_costs, directed, ignored
        )
    else:
        graph = Graph.from_arcs(loaded.arcs, graph.names) if directed else graph
        conditions = friendship_network(graph, hidden, adapter, call_costs)
        graph = without_entries(graph, ignored) if file else graph
    if isinstance(adapter, GitHub):
        notes.append("Calls are charged as by REST. With a token, GraphQL needs far fewer.")
    hidden_count, capped_count = (np.sum(each & ~ignored) for each in (hidden, conditions.capped))
    left_out = f"{hidden_count:,} hidden and {capped_count:,} capped accounts"
    conditions = replace(conditions, hidden=hidden | ignored)
    public = public_part(graph, conditions.left_out, scope)
    among = f" among {file}" if file else ""
    if not public.edge_count:
        raise RehearsalError(f"no edge is left{among} without the {left_out}")
    part = "the whole network" if scope == "network" else "the largest component"
    if scope == "network":
        draws = draws or numbered_draws(
            graph, public, conditions, arcs, adapter, call_costs, hit_rate or 1
        )
        conditions = replace(conditions, draws=draws)
    notes.append(
        f"Without {left_out}, {part}{among} has {public.node_count:,} nodes and "
        f"{public.edge_count:,} edges."
    )
    population = describe_population(
        adapter, "every component" if scope == "network" else part, file
    )
    if directed:
        population = population.replace("each lists the other", "either follows the other")
    return Rehearsal(graph, conditions, public, tuple(notes), f"A rehearsal: {population}")


def _stand_in(
    like: str | None,
    page_size: int | None,
    max_degree: int | None,
    relation: str | None,
    directed: bool,
) -> tuple[Adapter, CallCosts]:
    """Check the options. Return the service's adapter, with no address or key, and its costs."""
    like = like if like is None else like.lower()
    if like not in (None, *SERVICES):
        raise RehearsalError(f"--like takes {', '.join(SERVICES)}, not {like!r}")
    if relation not in (None, *_RELATIONS):
        raise RehearsalError(f"--relation takes {' or '.join(_RELATIONS)}, not {relation!r}")
    if directed:
        if like not in (None, *_FOLLOW_SERVICES):
            raise RehearsalError(f"--directed needs follows, and {like} has only friendships")
        if relation == "mutual":
            raise RehearsalError("--directed counts follows either way, so not --relation mutual")
        relation = "either" if like else None
    if relation is not None and like not in _FOLLOW_SERVICES:
        raise RehearsalError(
            f"--relation applies to follows, so it needs --like {', '.join(_FOLLOW_SERVICES)}"
        )
    for flag, value in (("--page-size", page_size), ("--max-degree", max_degree)):
        if value is not None and not 1 <= value <= _LARGEST_SETTING:
            raise RehearsalError(f"{flag} must be from 1 to {_LARGEST_SETTING:,}, not {value}")
    if page_size is not None and like == "steam":
        raise RehearsalError("--page-size does not go with --like steam, whose lists come whole")
    given: dict[str, Any] = {"max_degree": max_degree, "relation": relation}
    if like == "mastodon":
        given["servers"] = {"one server": ""}
    settings = {key: value for key, value in given.items() if value is not None}
    adapter = BUILT_IN[like or "rest"].model_construct(**settings)
    call_costs = adapter.call_costs()
    return adapter, call_costs if page_size is None else call_costs.with_page_size(page_size)
