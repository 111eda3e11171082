"""Feeds a crawl from a graph in memory, numbering nodes just as `Estimator` does."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from estimator._graph import Graph
from estimator._lists import HIDDEN, PUBLIC, Lists
from estimator._method import Nodes


class GraphFeed:
    """Skips the strings, which would take most of an evaluation's time."""

    def __init__(
        self, graph: Graph, start: int, hidden: NDArray[np.bool_], page_size: int | None
    ) -> None:
        self._graph = graph
        self._hidden = hidden
        self._page_size = page_size or len(graph.neighbours) + 1
        self._in_crawl = np.full(graph.node_count, -1, np.int32)
        self._in_graph = np.zeros(graph.node_count, np.int32)
        self._in_crawl[start], self._in_graph[0] = 0, start

    def supply(self, lists: Lists, wanted: Nodes, max_calls: int | None = None) -> bool:
        """Add the wanted lists. False if `max_calls` did not stretch to all of them."""
        if not len(wanted):
            return True
        graph = self._graph
        originals = self._in_graph[wanted]
        hidden = self._hidden[originals]
        degree = np.where(hidden, 0, graph.degrees[originals]).astype(np.int32)
        cost = np.maximum(-(-degree // self._page_size), 1)
        taken = len(wanted)
        if max_calls is not None:
            taken = int(np.searchsorted(np.cumsum(cost), max_calls - lists.calls, side="right"))
        entries = _renumber(
            graph.offsets[originals[:taken]],
            degree[:taken],
            graph.neighbours_by_name,
            self._in_crawl,
            self._in_graph,
            lists.named,
        )
        status = np.where(hidden[:taken], HIDDEN, PUBLIC).astype(np.int8)
        lists.add(wanted[:taken], status, cost[:taken], degree[:taken], entries)
        return taken == len(wanted)


@njit(cache=True, nogil=True)
def _renumber(
    starts: NDArray[np.int64],
    degree: Nodes,
    neighbours: Nodes,
    in_crawl: Nodes,
    in_graph: Nodes,
    named: int,
) -> Nodes:
    entries = np.zeros(degree.sum(), np.int32)
    end = 0
    for index in range(len(starts)):
        for position in range(starts[index], starts[index] + degree[index]):
            friend = neighbours[position]
            if in_crawl[friend] < 0:
                in_crawl[friend], in_graph[named] = named, friend
                named += 1
            entries[end] = in_crawl[friend]
            end += 1
    return entries
