"""Models the chance that a random graph with given degrees holds given edges.

A set of edges H is present with about the chance (Bethe's approximation)

    P(H) = prod over nodes v of P(v has its edges of H) / prod over edges of p

where p is the chance of one edge. A node of degree d has a given set of j edges with a chance in
proportion to the product of a weight q_j for each edge. The weights are fitted so that the node has
C(d, j) such sets in all, of which C(d - 1, j - 1) hold any one of its edges. Stars therefore come
out exactly.

Nodes are grouped into the classes of `degree_grid`. Every array has a first axis, written ":" in
shapes, over degree distributions, which are handled side by side.
"""

from dataclasses import dataclass
from math import factorial

import numpy as np

from estimator.arrays import Floats
from estimator.baseline.degree_grid import MOMENTS, refined

_TINY, _HUGE = 1e-100, 1e20  # Only degrees that fit no graph reach these bounds.
_TOLERANCE = 1e-8
_NEWTON_STEPS = 60
_DAMPING = 1e-3
_STAR_ROUNDS = 8
_SLIVER = 1e-3  # This keeps q finite for a hub that is in every set.
# `formula_holds` accepts a score up to this. Social networks score under 0.4, and nested cores over
# 0.9. `benchmarks.small_baselines` checks the limit.
_MOST_FORCED = 0.75


@dataclass(frozen=True)
class Model:
    """The fitted model, in which P(H) is a product of one factor for each node and each edge."""

    nodes: Floats  # [:, class]
    one_node: Floats  # [:, class]: 1, or `nodes` if a class is estimated to hold less than 1
    chance: Floats  # [:, class, class]: p
    node_factors: dict[int, Floats]  # by j, the node's number of edges in H: [:, class]
    tilts: dict[int, Floats]  # by j: q_j / p, as [:, the node's class, the other end's class]

    @classmethod
    def fit(cls, sums: Floats) -> "Model":
        """Fit the model to `sums`, which is [distribution, class, moment] and never negative."""
        nodes = sums[..., 0]
        one_node, others = np.minimum(nodes, 1), _other_nodes(nodes)
        means = sums / np.maximum(nodes, _TINY)[..., np.newaxis]
        chance = _edge_chances(np.maximum(means[..., 1], 1), nodes, others)
        node_factors, tilts = {}, {}
        for edges in range(1, MOMENTS):
            tilts[edges], sets = _fit_stars(chance, others, one_node, edges)
            node_factors[edges] = np.minimum(means[..., edges] / factorial(edges) / sets, _HUGE)
        return cls(nodes, one_node, chance, node_factors, tilts)

    def edge_factor(self, first: int, second: int) -> Floats:
        """Return the factor of an edge whose ends have `first` and `second` edges in H.

        Its shape is [:, the first end's class, the second end's class].
        """
        return self.chance * self.tilts[first] * self.tilts[second].mT


def formula_holds(sums: Floats) -> bool:
    """Say whether the degrees, as `sums` [class, moment], leave enough to chance for the model.

    The model treats edges as nearly independent, which fails where the degrees force most of them.
    The measure is the mean chance of an edge that is present. Each edge is weighted by the product
    of its ends' degrees, since that is about how many graphlets it lies in.
    """
    classes = refined(sums)[np.newaxis]
    nodes = classes[..., 0]
    degrees, others = np.maximum(classes[..., 1] / nodes, 1), _other_nodes(nodes)
    chance = _edge_chances(degrees, nodes, others)
    weights = (nodes * degrees)[..., np.newaxis] * others * chance * degrees
    return bool((weights * chance).sum() <= _MOST_FORCED * weights.sum())


def _other_nodes(nodes: Floats) -> Floats:
    """Count the nodes of class b apart from one given node of class a, as [:, a, b]."""
    return nodes[:, np.newaxis] - np.minimum(nodes, 1)[:, np.newaxis] * np.eye(nodes.shape[1])


def _edge_chances(degrees: Floats, nodes: Floats, others: Floats) -> Floats:
    """Find the chance p of an edge between two classes, from a number x that each class gets.

    Odds of z = x x' would make degrees right on average (Park and Newman, 2004). Here degrees are
    exact, so the odds are divided at each end by 1 - z / (1 + z) / d, the share of that end's
    degree d that other edges are left to fill. Newton's method finds log x. It is damped and cut
    short, because estimated degrees may fit no graph.
    """
    spare = 1 - 1 / degrees[..., np.newaxis]
    stubs = np.maximum((nodes * degrees).sum(axis=1, keepdims=True), 1)
    x = degrees / np.sqrt(stubs)
    identity = np.eye(degrees.shape[1])
    for _ in range(_NEWTON_STEPS):
        z = x[:, :, np.newaxis] * x[:, np.newaxis]
        left = (1 + spare * z) / (1 + z)
        chance: Floats = z / (z + left * left.mT)
        reached = np.maximum((others * chance).sum(axis=2), _TINY)
        gap = np.log(degrees / reached)
        if np.abs(gap).max() < _TOLERANCE:
            break
        bend = z / (1 + z) * (1 - spare / left)  # -d log(left) / d log(z)
        slopes = others * chance * (1 - chance) * (1 + bend + bend.mT) / reached[..., np.newaxis]
        jacobian = slopes + identity * (slopes.sum(axis=2, keepdims=True) + _DAMPING)
        x *= np.exp(np.clip(np.linalg.solve(jacobian, gap[..., np.newaxis])[..., 0], -1, 1))
    return chance


def _fit_stars(
    chance: Floats, others: Floats, one_node: Floats, edges: int
) -> tuple[Floats, Floats]:
    """Fit q for a node with `edges` edges in H. Return q / p, and the sum over all such sets."""
    tilt = np.ones_like(chance)
    for _ in range(_STAR_ROUNDS):
        completions = _set_sums(chance * tilt, others, one_node, edges)[1]
        # An edge is in q * completions of the sets, which must be in proportion to p.
        tilt = 1 / completions
        tilt /= tilt.min(axis=2, keepdims=True)
    return tilt, _set_sums(chance * tilt, others, one_node, edges)[0]


def _set_sums(q: Floats, others: Floats, one_node: Floats, size: int) -> tuple[Floats, Floats]:
    """Sum products of q over all sets of `size` other nodes, and over those that hold a given one.

    These are elementary symmetric polynomials: e_k = sum(q e_(k-1) without that node) / k.
    """
    sets, completions = np.ones((*q.shape[:2], 1)), np.zeros_like(q)
    for count in range(1, size + 1):
        completions = np.maximum(sets - one_node[:, np.newaxis] * q * completions, _SLIVER * sets)
        sets = np.maximum((others * q * completions).sum(axis=2, keepdims=True) / count, _TINY)
    return sets[..., 0], completions
