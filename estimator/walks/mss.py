"""Implements MSS, which estimates sizes d - 1, d and d + 1 from one plain walk on d nodes.

The method is from Wang and co-authors (TKDD 2014). Sizes d and d + 1 are scored as in any plain
walk. For size d - 1, take a state with D options and a member x whose removal leaves a connected
set S. If O outside nodes are joined to S, then O states hold it, so S weighs

    1 / (D O)

The lists give only L, the number of outside nodes that S lists, some of which may be hidden or not
list back. Once the crawl has met such entries, gap / L replaces 1 / O. Put the L nodes in a ring by
number; the gap is the distance from x to the next one that is really joined to S. The O gaps add up
to L, so the weights of S keep the same total, at the price of reading the nodes in the gap.
"""

import numpy as np

from estimator.arrays import Floats
from estimator.lean_jit import kernel
from estimator.store.adjacency import UNREAD, AdjacencyArrays
from estimator.walks.records import NOBODY, Rules, Scratch, Walker, Walkers
from estimator.walks.subgraphs import (
    Types,
    adjacency_mask,
    clear_marks,
    is_connected,
    joined,
    mark_lists,
    swapped,
)

_NO_NUMBER = 2**31


@kernel
def score_subsets(
    trace: Walkers,
    tally: Floats,
    view: AdjacencyArrays,
    rules: Rules,
    types: Types,
    scratch: Scratch,
) -> None:
    """Add the trace's weights for size d - 1 to `tally[group, graphlet]`. Works in `scratch`."""
    size = rules.order - 1
    for step in trace:
        mark_lists(view, step.nodes, rules.order, scratch.marks, scratch.histogram)
        clear_marks(view, step.nodes, rules.order, scratch.marks)
        for outside in range(rules.order):
            subset = (1 << rules.order) - 1 ^ 1 << outside
            if not is_connected(step.links, subset):
                continue
            listed = -size  # the members name each other too
            for pattern in range(1, 1 << rules.order):
                listed += scratch.histogram[pattern] if pattern & subset else 0
            gap = measure_gap(step, view, rules, outside)[0] if rules.gaps else 1
            graphlet = types[adjacency_mask(swapped(step.links, outside, size), size)]
            tally[step.group, graphlet] += gap / listed / step.options


@kernel
def measure_gap(
    walker: Walker, view: AdjacencyArrays, rules: Rules, outside: int
) -> tuple[int, int]:
    """Measure the gap that follows x, the member at position `outside`.

    Returns the gap and NOBODY or, on meeting an unread node, the distance so far and that node.
    """
    node, gap = walker.nodes[outside], 0
    while True:
        node = _next_listed(walker, view, rules.order, outside, node)
        is_member = is_joined = False
        for position in range(rules.order):
            if position != outside:
                is_member |= walker.nodes[position] == node
                is_joined |= joined(view, walker.nodes[position], node, rules.reciprocal)
        if is_member:
            continue
        gap += 1
        if view.status[node] == UNREAD:
            return gap, node
        if is_joined:
            return gap, NOBODY


@kernel
def _next_listed(
    walker: Walker, view: AdjacencyArrays, order: int, outside: int, after: int
) -> int:
    """Return the node after `after` in the ring of nodes that the members list.

    The list of the member at position `outside` is left out.
    """
    following = lowest = _NO_NUMBER
    for position in range(order):
        if position != outside:
            start = view.offset[walker.nodes[position]]
            friends = view.entries[start : start + view.degree[walker.nodes[position]]]
            lowest = min(lowest, friends[0])
            if friends[-1] > after:
                following = min(following, friends[np.searchsorted(friends, after + 1)])
    return lowest if following == _NO_NUMBER else following
