"""Recovers the four graphlets that a walk from node to node never sees.

They are the 3-star, fork, 4-star and cricket (G4, G10, G11 and G14). Each is a short path with
extra leaves on its last node, so its copies, induced or not, follow from that node's degree. Those
copies also lie inside other graphlets, which are subtracted. Once a list is known to hold entries
that are not public friends, the degree is no longer enough, and the walker reads a few random
entries (its picks) to test the leaves.

The paper leaves this to a footnote of its Section 3.2. With f friends of the last node outside the
path, a step weighs C(f, leaves) / pi, over the number of such paths in one copy. Here pi is the
path's relative chance, as in `scorers`.
"""

from functools import cache

import numpy as np

from estimator.arrays import Floats
from estimator.catalogue.graphlets import shape_copies
from estimator.lean_jit import kernel
from estimator.store.adjacency import AdjacencyArrays
from estimator.walks.orders import alphas
from estimator.walks.records import NOBODY, Rules, Walker, Walkers

# These are indices into `graphlets(4)` and `graphlets(5)`.
_THREE_STAR = 1
_FORK, _FOUR_STAR, _CRICKET = 1, 2, 5


@kernel
def score_stars(
    trace: Walkers, tally: Floats, view: AdjacencyArrays, rules: Rules, size: int
) -> None:
    """Add the unseen graphlets' copies, induced or not, to their own columns of `tally`."""
    for step in trace:
        if step.held < 2:
            continue
        if size == 4:
            tally[step.group, _THREE_STAR] += _leaf_sets(step, view, rules, 2, 2) / 3
            continue
        tally[step.group, _FOUR_STAR] += _leaf_sets(step, view, rules, 2, 3) / 4
        if step.held >= 3:
            copies = step.choices[0] * _leaf_sets(step, view, rules, 3, 2)
            tally[step.group, _FORK] += copies
            if step.links >> 2 & 1:  # The path closes a triangle, which two such paths cover.
                tally[step.group, _CRICKET] += copies / 2


@cache
def recovery(size: int) -> Floats:
    """Return the matrix that turns one size's columns of a tally into induced counts."""
    copies = shape_copies(size).T
    tallied = np.where(alphas(1, size) == 0, copies, np.eye(len(copies)))
    return np.linalg.inv(tallied).round().astype(float)


@kernel
def _leaf_sets(step: Walker, view: AdjacencyArrays, rules: Rules, path: int, leaves: int) -> float:
    """Count the sets of `leaves` friends of the walker's node, outside its last `path` nodes.

    With picks this is an unbiased estimate: all sets of entries if the picks qualify, or else 0.
    """
    entries = view.degree[step.nodes[0]]
    if rules.picks:
        for pick in range(leaves):
            node = step.picks[pick]
            if node == NOBODY or node == step.nodes[1] or node == step.nodes[path - 1]:
                return 0.0
    else:
        entries -= 1 + (path == 3 and step.links >> 2 & 1)
    ways = 1.0
    for leaf in range(leaves):
        ways *= (entries - leaf) / (leaf + 1)
    return ways
