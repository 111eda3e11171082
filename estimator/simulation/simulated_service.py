"""Describe how a service would hide, price and profile the accounts of a graph in memory."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from estimator.arrays import Flags, Nodes
from estimator.plan import Scope
from estimator.shuffle import FREE_DRAW_SIZE
from estimator.simulation.graph import Graph, component_roots


@dataclass(frozen=True, eq=False, kw_only=True)
class SimulatedDraws:
    """These settings say how a service would give random accounts. Arrays are by graph node."""

    id_space: int
    places: NDArray[np.int64] | None = None
    """Where each account lies among the IDs. By default they are the first, in their order."""
    size: int = FREE_DRAW_SIZE
    """How many IDs a draw tries."""
    run: int = 1
    """How many consecutive IDs a draw tries together. This must divide `size` and `id_space`."""
    cost: int = 0
    """The calls that a draw takes."""
    screened_out: Flags | None = None
    """If a draw looks its IDs up: the accounts that it leaves out, along with all unused IDs."""
    degrees: Nodes | None = None
    """What that look-up gives for `Listing.degrees`, if the service's other profiles give none."""
    miss_cost: int = 1
    """If a draw does not look its IDs up: the calls that it takes to find that an ID is unused."""


@dataclass(frozen=True, eq=False, kw_only=True)
class SimulatedService:
    """These settings say how a service would serve a graph. Arrays are by node of that graph.

    The graph's lists are the ones that the service would give, so an account may list another that
    does not list it back. Everything here must pickle, to reach `evaluate`'s workers.
    """

    hidden: Flags
    capped: Flags
    cost: Nodes
    """Each account's `Listing.cost`."""
    revealed: Flags | None = None
    """The hidden and capped accounts whose profiles show it."""
    degrees: Nodes | None = None
    """What profiles give for `Listing.degrees`."""
    lists_show_profiles: bool = False
    lookup_size: int = 0
    """The profiles that one call buys; 0 if there is no such call."""
    calls: Callable[[int, Flags, Flags], int] | None = None
    """A function that returns the calls really sent for a node, if they may be fewer than its cost.
    It takes the node, and flags of whose public lists are held and whose profiles are known."""
    draws: SimulatedDraws | None = None
    """The draws for the scope `network`. By default they are free, and every ID is an account."""

    @classmethod
    def plain(
        cls, graph: Graph, hidden: Flags | None = None, page_size: int | None = None
    ) -> "SimulatedService":
        """Return a service that shows no profiles, and charges one call for each page of a list."""
        nobody = np.zeros(graph.node_count, np.bool_)
        hidden = nobody if hidden is None else hidden
        pages = -(-graph.degrees // page_size) if page_size else 1
        cost = np.where(hidden, 1, np.maximum(pages, 1)).astype(np.int32)
        return cls(hidden=hidden, capped=nobody, cost=cost)

    @property
    def left_out(self) -> Flags:
        return self.hidden | self.capped


def public_part(graph: Graph, left_out: Flags, scope: Scope = "component") -> Graph:
    """Return the graph of the mutual edges that remain once the `left_out` nodes are removed.

    In the scope `component`, only its largest component is kept.
    """
    count = graph.node_count
    owners, friends = np.repeat(np.arange(count), graph.degrees), graph.neighbours
    pairs = np.sort(np.minimum(owners, friends) * count + np.maximum(owners, friends))
    edges = np.column_stack(np.divmod(pairs[1:][np.diff(pairs) == 0], count))
    edges = edges[~left_out[edges].any(axis=1)]
    if scope == "network":
        kept = np.bincount(edges.ravel(), minlength=count) > 0
    else:
        roots = component_roots(count, edges)
        kept = roots == np.bincount(roots, weights=~left_out).argmax()
    names = [graph.names[node] for node in np.flatnonzero(kept).tolist()]
    public = Graph.from_edges((np.cumsum(kept) - 1)[edges[kept[edges[:, 0]]]], names)
    if graph.directions is None:
        return public
    nodes = np.flatnonzero(kept)
    entries = graph.entries(np.repeat(nodes, public.degrees), nodes[public.neighbours])
    return replace(public, directions=graph.directions[entries])
