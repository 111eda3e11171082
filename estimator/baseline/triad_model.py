"""Models the triads of a random graph in which each node keeps its links of each kind.

The kinds are outgoing, incoming and mutual. Such a graph has the network's own number W_st of
wedges, open or closed, whose centre has links of the kinds s and t. So only triangles need a model.
With E_s for all nodes' links of kind s, and s' for the kind as the other end sees it, a sparse
graph would have

    W_su' W_ts' W_ut' / (E_s E_t E_u)       ordered triangles whose edges are of the kinds s, t, u

Hubs cannot be joined twice, so there are fewer. `crowding` gives the factor, from a model in which
two nodes have an edge of kind s with the chance

    p_s = x_s y_s' / (1 + sum over t of x_t y_t')

Each class of `link_grid` has one number for each kind, fitted to give it its mean links; x are
those of one end's class, and y those of the other's. Two edges at one node are weighted by a factor
that gives the node's class its true number of wedges.
"""

from collections.abc import Sequence
from functools import cache
from itertools import product

import numpy as np

from estimator.arrays import Floats
from estimator.baseline.link_grid import KINDS, PAIRS
from estimator.catalogue.triads import CLOSED, REVERSED, TRIAD_TYPES, TRIADS
from estimator.report import LinkClass

_OTHER_END = REVERSED[1:] - 1
_TINY, _TOLERANCE, _STEPS = 1e-30, 1e-6, 300


def expected_triads(census: Floats, links: Floats, crowding: Floats) -> Floats:
    """Return the expected triad counts [..., triad].

    `census` has the network's own counts, and `links` its totals E by kind.
    """
    copies = census @ _wedge_copies()
    wedges = copies[..., TRIAD_TYPES[1:, 1:, 0]] * (1 + np.eye(KINDS))
    triangles = crowding * _sparse_triangles(wedges, links)
    return np.asarray(np.maximum(triangles + copies - triangles @ _wedge_copies(), 0))


def total_links(classes: Sequence[LinkClass]) -> Floats:
    """Total the links E of each kind. Outgoing and incoming ends must agree, so are averaged."""
    totals = np.sum([np.multiply(each.nodes, each.links) for each in classes], axis=0)
    return np.asarray((totals + totals[_OTHER_END]) / 2)


def crowding(classes: Sequence[LinkClass]) -> Floats:
    """Return each triad's count in the model over that in a sparse graph, or 1 if it is open."""
    nodes = np.array([each.nodes for each in classes])
    links, totals = np.array([each.links for each in classes]), total_links(classes)
    pairs = np.zeros((len(classes), KINDS, KINDS))
    pairs[:, *PAIRS] = pairs[:, *PAIRS[::-1]] = [each.pairs for each in classes]
    balance = totals / np.maximum(nodes @ links, _TINY)
    links, pairs = links * balance, pairs * np.outer(balance, balance)

    # Entry [a, b] counts the nodes of class b, apart from one given node of class a.
    others = nodes - np.diag(np.minimum(nodes, 1))
    chance = _edge_chances(links, others, totals)
    reached = np.einsum("ab,sab->as", others, chance)
    twice = np.einsum("ab,b,sab,tab->ast", others, np.minimum(nodes, 1), chance, chance)
    factors = pairs / np.maximum(reached[:, :, None] * reached[:, None] - twice, _TINY)
    steps = chance * others
    ordered = np.zeros((KINDS,) * 3)
    for s, t, u in product(range(KINDS), repeat=3):
        first, second, third = (
            steps[kind] * factors[:, _OTHER_END[kind], onward]
            for kind, onward in ((s, t), (t, u), (u, s))
        )
        ordered[s, t, u] = np.sum(first @ second * third.T)
    sparse = _sparse_triangles(np.tensordot(nodes, pairs, 1), totals)
    return np.asarray(np.divide(_by_triad(ordered), sparse, np.ones(len(TRIADS)), where=sparse > 0))


def _edge_chances(links: Floats, others: Floats, totals: Floats) -> Floats:
    """Fit the chances p, as [kind, class, class].

    Each step goes half way, since both ends of an edge move. The number of steps is limited,
    because estimated degrees may fit no graph.
    """
    x = links.T / np.sqrt(np.maximum(totals, _TINY))[:, None]
    for _ in range(_STEPS):
        odds = x[:, :, None] * x[_OTHER_END, None]
        chance: Floats = odds / (1 + odds.sum(axis=0))
        gap = (links.T + _TINY) / ((chance * others).sum(axis=2) + _TINY)
        if np.abs(gap - 1).max() < _TOLERANCE:
            break
        x *= np.sqrt(np.clip(gap, 0.25, 2))
    return chance


def _sparse_triangles(wedges: Floats, links: Floats) -> Floats:
    """Return the triangles [..., triad] of a sparse graph with these ordered wedges [..., s, t]."""
    step = wedges[..., _OTHER_END, :] / np.maximum(links, _TINY)[..., None]
    return _by_triad(np.einsum("...st,...tu,...us->...stu", step, step, step))


def _by_triad(ordered: Floats) -> Floats:
    """Turn ordered triangles, indexed by the kinds of ab, bc and ca, into counts by triad.

    Each triangle appears in six orders.
    """
    ab, bc, ca = np.indices((KINDS,) * 3).reshape(3, -1)
    types = TRIAD_TYPES[ab + 1, _OTHER_END[ca] + 1, bc + 1]
    return np.asarray(
        ordered.reshape(*ordered.shape[:-3], len(types)) @ np.eye(len(TRIADS))[types] / 6
    )


@cache
def _wedge_copies() -> Floats:
    """Count the wedges of each kind that each triad holds, as [triad, open triad]."""
    copies = np.diag(~CLOSED).astype(np.float64)
    for ab, ac, bc in product(range(1, KINDS + 1), repeat=3):
        opened = [TRIAD_TYPES[each] for each in ((0, ac, bc), (ab, 0, bc), (ab, ac, 0))]
        copies[TRIAD_TYPES[ab, ac, bc]] = np.bincount(opened, minlength=len(TRIADS))
    return copies
