"""Works out what reading each account of a friendship network costs, and what it reveals."""

import numpy as np
from numpy.typing import NDArray

from crawler.adapters import Adapter, CallCosts, Steam, Vk
from estimator import Graph, SimulatedService


def friendship_network(
    graph: Graph, hidden: NDArray[np.bool_], adapter: Adapter, call_costs: CallCosts
) -> SimulatedService:
    capped = ~hidden & (graph.degrees > adapter.max_degree)
    cost = SimulatedService.plain(graph, hidden, call_costs.page_size).cost
    if isinstance(adapter, Vk):  # Every page gives the total, and marks its hidden entries.
        cost[capped] = 1
        return SimulatedService(
            hidden=hidden, capped=capped, cost=cost, revealed=hidden, lists_show_profiles=True
        )
    if isinstance(adapter, Steam):
        # The real share is unpublished. As in the mock, every other hidden profile is private.
        revealed = hidden & (np.arange(graph.node_count) % 2 == 0)
        return SimulatedService(
            hidden=hidden,
            capped=capped,
            cost=cost,
            revealed=revealed,
            lookup_size=call_costs.lookup_size,
        )
    cost[capped] = adapter.max_degree // call_costs.page_size + 1 if call_costs.page_size else 1
    return SimulatedService(hidden=hidden, capped=capped, cost=cost)
