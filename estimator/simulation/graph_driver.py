"""Supply a crawl with lists from a graph in memory, numbering nodes just as `Estimator` does.

A node thus has two numbers: the graph's, here called its original, and the crawl's.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from estimator.arrays import Nodes, grown
from estimator.jit import kernel
from estimator.listing import Draw
from estimator.pending import Pending
from estimator.shuffle import drawn_places
from estimator.simulation.graph import Graph
from estimator.simulation.simulated_service import SimulatedDraws, SimulatedService
from estimator.store.adjacency import CAPPED, HIDDEN, PUBLIC, UNREAD, AdjacencyStore


class GraphDriver:
    """This answers a `Driver`'s requests as a simulated service would, and counts the calls.

    It writes node numbers straight to the store, since string IDs would take most of an
    evaluation's time.
    """

    def __init__(
        self, graph: Graph, starts: list[int], conditions: SimulatedService, seed: int = 0
    ) -> None:
        self.calls = 0
        self._graph = graph
        self._conditions = conditions
        self._seed = seed
        self._draws = conditions.draws or SimulatedDraws(id_space=graph.node_count)
        # One more node than the graph has stands for every ID that names nobody.
        self._nobody = graph.node_count
        self._status = np.full(graph.node_count + 1, PUBLIC, np.int8)
        self._status[:-1][conditions.capped] = CAPPED
        self._status[np.append(conditions.hidden, True)] = HIDDEN
        self._cost = np.append(conditions.cost, np.int32(self._draws.miss_cost))
        self._shown = np.full_like(self._status, PUBLIC)  # by original: the status in its profile
        if conditions.revealed is not None:
            revealed = np.flatnonzero(conditions.revealed)
            self._shown[revealed] = self._status[revealed]
        self._in_crawl = np.full(graph.node_count, -1, np.int32)  # by original: the crawl's number
        self._in_graph = np.zeros(graph.node_count, np.int32)  # by the crawl's number: the original
        self._in_crawl[starts], self._in_graph[: len(starts)] = range(len(starts)), starts
        self._held, self._profiled = np.zeros((2, graph.node_count + 1), np.bool_)
        self._paid = np.zeros(graph.node_count, np.bool_)  # by the crawl's number

    def supply(
        self,
        lists: AdjacencyStore,
        pending: Pending,
        lookups: list[Nodes],
        max_calls: int | None = None,
        draws: int = 0,
    ) -> bool:
        """Pay for new requests, and add to `lists` the replies that are due.

        Return whether `max_calls` covered all the requests. If it did not, every list that was paid
        for is added at once.
        """
        new = pending.wanted[~self._paid[pending.wanted]]
        prices = [*self._prices(self._in_graph[new]), *[1] * len(lookups)]
        spent = self.calls + np.cumsum([*prices, *[self._draws.cost] * draws])
        taken = len(spent) if max_calls is None else int(np.searchsorted(spent, max_calls, "right"))
        self._paid[new[:taken]] = True
        cost = self._cost[self._in_graph[pending.wanted]]
        due = (cost <= pending.calls_allowed) | (taken < len(spent))
        if len(nodes := pending.wanted[due & self._paid[pending.wanted]]):
            self._add_lists(lists, nodes)
        for nodes in lookups[: max(taken - len(new), 0)]:
            lists.add_lookup(nodes, 1)
            self._add_profiles(lists, nodes, np.full(len(nodes), lists.records))
        for _ in range(taken - len(prices)):
            self._add_draw(lists)
        if len(spent):
            self.calls = int(min(spent[-1], max_calls or spent[-1]))
        return taken == len(spent)

    @cached_property
    def _node_at(self) -> Callable[[int], int]:
        """Return a function that maps a place among the IDs to its original, or to `_nobody`."""
        if (places := self._draws.places) is None:
            return lambda place: min(place, self._nobody)
        nodes = np.argsort(places)
        ordered = places[nodes]

        def node_at(place: int) -> int:
            rank = min(int(np.searchsorted(ordered, place)), len(nodes) - 1)
            return int(nodes[rank]) if ordered[rank] == place else self._nobody

        return node_at

    def _add_draw(self, lists: AdjacencyStore) -> None:
        draws = self._draws
        index = len(lists.draws.records)
        places = drawn_places(self._seed, index, draws.size, draws.id_space, draws.run)
        drawn = [*map(self._node_at, places)]
        if (screened_out := draws.screened_out) is not None:
            drawn = [node for node in drawn if node != self._nobody and not screened_out[node]]
        elif unused := drawn.count(self._nobody):
            room = self._graph.node_count + lists.draws.count + unused
            self._in_graph, self._paid = grown(self._in_graph, room), grown(self._paid, room)
        nodes, named = np.zeros(len(drawn), np.int32), lists.named
        for at, original in enumerate(drawn):
            if original != self._nobody and self._in_crawl[original] >= 0:
                nodes[at] = self._in_crawl[original]
                continue
            if original != self._nobody:
                self._in_crawl[original] = named
            nodes[at], self._in_graph[named] = named, original
            named += 1
        lists.add_draw(nodes, Draw(len(places), draws.id_space), draws.cost)
        if screened_out is not None:
            self._add_profiles(lists, nodes, np.full(len(nodes), lists.records), draws.degrees)

    def _prices(self, originals: Nodes) -> list[int]:
        prices: list[int] = self._cost[originals].tolist()
        if (calls := self._conditions.calls) is None:
            return prices
        held, profiled = self._held[:-1], self._profiled[:-1]
        return [
            price if node == self._nobody else calls(node, held, profiled)
            for node, price in zip(originals.tolist(), prices, strict=True)
        ]

    def _add_lists(self, lists: AdjacencyStore, nodes: Nodes) -> None:
        graph, conditions = self._graph, self._conditions
        originals = self._in_graph[nodes]
        status = self._status[originals]
        self._held[originals] = status == PUBLIC
        degree = np.where(status == PUBLIC, graph.degrees.take(originals, mode="clip"), 0).astype(
            np.int32
        )
        entries = np.empty(degree.sum(), np.int32)
        _renumber(
            entries,
            graph.offsets[originals],
            degree,
            graph.order_by_name(originals[degree > 0]),
            self._in_crawl,
            self._in_graph,
            lists.named,
        )
        owners, directions = np.repeat(np.arange(len(nodes)), degree), np.zeros(0, np.uint8)
        if lists.directed and graph.directions is not None:
            directions = graph.directions[graph.entries(originals[owners], self._in_graph[entries])]
        if conditions.lists_show_profiles:
            self._add_profiles(lists, entries, lists.records + 1 + owners, in_list=True)
            kept = self._shown[self._in_graph[entries]] == PUBLIC
            degree = np.bincount(owners[kept], minlength=len(nodes)).astype(np.int32)
            entries, directions = entries[kept], directions[kept[: len(directions)]]
        lists.add(nodes, status, self._cost[originals], degree, entries, directions)

    def _add_profiles(
        self,
        lists: AdjacencyStore,
        nodes: Nodes,
        records: NDArray[np.int64],
        degrees: Nodes | None = None,
        in_list: bool = False,
    ) -> None:
        originals = self._in_graph[nodes]
        degrees = self._conditions.degrees if degrees is None else degrees
        self._profiled[originals] = True
        shown, stated = self._shown[originals], np.zeros(len(nodes), np.int32)
        shown[originals == self._nobody] = HIDDEN
        if degrees is not None:
            stated = np.where(originals == self._nobody, 0, degrees.take(originals, mode="clip"))
        if in_list:  # A list shows that an account is public only if it states its degree.
            shown = np.where((shown == PUBLIC) & (stated == 0), UNREAD, shown).astype(np.int8)
        lists.add_profiles(nodes, shown, stated, records)


@kernel
def _renumber(
    entries: Nodes,
    starts: NDArray[np.int64],
    degree: Nodes,
    neighbours: Nodes,
    in_crawl: Nodes,
    in_graph: Nodes,
    named: int,
) -> None:
    """Write to `entries` the lists that begin at `starts` in `neighbours`, in the crawl's numbers.

    The lists go end to end. New nodes are numbered from `named` on, and are written to `in_crawl`
    and to its inverse, `in_graph`.
    """
    end = 0
    for index in range(len(starts)):
        for position in range(starts[index], starts[index] + degree[index]):
            friend = neighbours[position]
            if in_crawl[friend] < 0:
                in_crawl[friend], in_graph[named] = named, friend
                named += 1
            entries[end] = in_crawl[friend]
            end += 1
