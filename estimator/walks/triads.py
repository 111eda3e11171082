"""Scores the directed triads and the reciprocity in a walk at size 3.

The walk moves and weighs its windows as it would without directions. A window's weight goes to the
triad that its three lists show. For the reciprocity, each step also weighs one edge uv by one over
its chance, so that all edges weigh alike on average:

    Walk on nodes   the edge that it crosses, by 1
    Walk on edges   its state, by 1 / (d(u) + d(v) - 2)
    Metropolis      the edge to its first pick, by the same weight, since a step is at u and
                    picks v with a chance in proportion to d(u) - 1

A walk on three nodes has no such edge, since a list's length does not say how many triples are
public.
"""

import numpy as np
from numpy.typing import NDArray

from estimator.arrays import Floats
from estimator.catalogue.triads import MUTUAL, TRIAD_TYPES, TRIADS
from estimator.jit import kernel
from estimator.store.directions import Arcs, direction, listed_direction
from estimator.walks.records import NOBODY, Rules, Walkers

# A directed walk has these further columns at the end of its tally.
TRIAD_COLUMNS = slice(-len(TRIADS) - 2, -2)
PAIR_COLUMNS = slice(-2, None)  # mutual and one-way edges
DIRECTED_COLUMNS = len(TRIADS) + 2


def score_directions(
    trace: Walkers, weights: Floats, tally: Floats, arcs: Arcs, rules: Rules
) -> None:
    """Add the trace to the tally's triad and pair columns. `weights` has each step's weight."""
    nodes, groups = trace["nodes"][:, :3], trace["group"]
    if rules.metropolis:
        nodes = np.column_stack([nodes[:, 0], trace["picks"][:, :2]])
    scored = weights > 0
    types = TRIAD_TYPES[*_directions(arcs, nodes[scored]).T]
    np.add.at(tally[:, TRIAD_COLUMNS], (groups[scored], types), weights[scored])
    if rules.order > 2:
        return
    if rules.order == 1 and not rules.metropolis:
        edges = np.column_stack([nodes[:, 0], trace["probe"]])
        scored, edge_weights = trace["probe_links"] != 0, np.ones(len(trace))
    else:
        edges, scored = nodes[:, :2], nodes[:, 1] != NOBODY
        edge_weights = 1 / np.maximum(arcs.lists.degree[edges].sum(axis=1) - 2, 1)
    one_way = _directions(arcs, edges[scored])[:, 0] != MUTUAL
    np.add.at(tally[:, PAIR_COLUMNS], (groups[scored], one_way.astype(int)), edge_weights[scored])


@kernel
def _directions(arcs: Arcs, sets: NDArray[np.int32]) -> NDArray[np.uint8]:
    """Return the direction of each pair in each set of read nodes, as an array [set, pair].

    The pairs are 01, 02 and 12, and a pair that is not joined gets 0.
    """
    found = np.zeros((len(sets), 3), np.uint8)
    for index in range(len(sets)):
        for second in range(sets.shape[1]):
            for first in range(second):
                one, other = sets[index, first], sets[index, second]
                if listed_direction(arcs, one, other) and listed_direction(arcs, other, one):
                    found[index, first + second - 1] = direction(arcs, one, other)
    return found
