"""Builds one simple graph with given degrees, from which rewiring can start."""

from collections.abc import Sequence

import numpy as np

from estimator.baseline.distribution import MOST_REWIRED_EDGES
from estimator.report import WholeGraph


def graph_with_degrees(frequencies: Sequence[tuple[int, int]]) -> WholeGraph:
    """Build a simple graph from `frequencies`, which pairs each degree with its number of nodes.

    This is the algorithm of Havel and Hakimi: join the node that lacks the most edges to those that
    lack the next most, until none lacks any. It raises ValueError only if no simple graph has these
    degrees, or if the graph has no edges or too many to rewire.
    """
    linked = sorted((degree, nodes) for degree, nodes in frequencies if degree)
    if not 0 < sum(abs(degree * nodes) for degree, nodes in linked) <= 2 * MOST_REWIRED_EDGES:
        raise ValueError(f"a graph to rewire must have 1 to {MOST_REWIRED_EDGES:,} edges")
    degrees = np.repeat([degree for degree, _ in linked], [nodes for _, nodes in linked])
    lacking, edges = degrees.copy(), []
    for node in reversed(range(len(degrees))):
        wanted, others = int(lacking[node]), lacking[:node]
        if not wanted:
            break
        if not 0 < wanted <= node or not others[node - wanted]:
            raise ValueError("no simple graph has these degrees")
        # Among nodes that tie, the first are taken, which keeps `lacking` in rising order.
        first_tied, past_tied = others.searchsorted(others[node - wanted] + np.arange(2)).tolist()
        tied = range(first_tied, first_tied + wanted - (node - past_tied))
        friends = [*tied, *range(past_tied, node)]
        lacking[friends] -= 1
        edges += [(node, friend) for friend in friends]
    ends = np.array(edges, np.int32)
    neighbours = ends[:, ::-1].ravel()[np.argsort(ends.ravel(), kind="stable")]
    return WholeGraph(np.concatenate([[0], np.cumsum(degrees)]), neighbours)
