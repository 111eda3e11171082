"""Works out a shape's expected copies, induced or not, in a random graph.

That is the chance P(H) of its edges, from `model`, summed over all ways to place the vertices of
the shape H on distinct nodes of the graph.

The sum runs over classes of degrees, which lets two vertices fall on one node. Where a few hubs
hold most of the copies, that is much of the sum. Inclusion and exclusion over the ways for vertices
to coincide takes it out. A *block* is a set of vertices on one node, and a block of b vertices has
the sign and weight (-1)^(b-1) (b-1)!.
"""

from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import permutations, product
from math import factorial

import numpy as np

from estimator.arrays import Floats
from estimator.baseline.degree_grid import MOMENTS
from estimator.baseline.model import Model
from estimator.catalogue.graphlets import Graphlet, edge_mask

Blocks = tuple[int, ...]  # by vertex: the lowest vertex that shares its node
Weights = dict[int, Floats]  # by vertex: [..., class]
Factors = dict[tuple[int, int], Floats]  # by edge, lower vertex first: [..., class, class]

_ROUNDING = 1e-12


def expected_copies(model: Model, shapes: tuple[Graphlet, ...]) -> Floats:
    """Return the expected copies of each shape, as an array [distribution, shape]."""
    factors = {(j, k): model.edge_factor(j, k) for j, k in product(range(1, MOMENTS), repeat=2)}
    copies = []
    for shape in shapes:
        terms = np.array(
            [
                share * _placements(model, factors, shape, blocks)
                for blocks, share in _coincidences(shape).items()
            ]
        )
        total = terms.sum(axis=0)
        copies.append(np.where(total > _ROUNDING * np.abs(terms).sum(axis=0), total, 0))
    return np.array(copies).T


def _placements(model: Model, by_ends: Factors, shape: Graphlet, blocks: Blocks) -> Floats:
    """Sum P(H) over the placements with each block on one node. Two blocks may share a node too."""
    degrees = np.bincount(np.ravel(shape.edges)).tolist()
    weights: Weights = {}
    for vertex, block in enumerate(blocks):
        places = model.nodes if vertex == block else weights[block] * model.one_node
        weights[block] = places * model.node_factors[degrees[vertex]]
    factors: Factors = {}
    for u, v in shape.edges:
        factor = by_ends[degrees[u], degrees[v]]
        if blocks[u] == blocks[v]:
            weights[blocks[u]] = weights[blocks[u]] * factor.diagonal(axis1=1, axis2=2)
        else:
            _join(factors, blocks[u], blocks[v], factor)
    if len(factors) == 10:
        return _five_cliques(weights[0], factors[0, 1])
    return _contract(weights, factors)


def _contract(weights: Weights, factors: Factors) -> Floats:
    """Sum the product of a connected shape's weights and factors over each vertex's class.

    A vertex with one or two edges is summed out by a matrix product. If there is none, a vertex
    with the most edges is fixed in each class in turn, along a new axis. Empties both arguments.
    """
    while len(weights) > 1:
        degrees = Counter(vertex for edge in factors for vertex in edge)
        ranked = degrees.most_common()
        vertex = ranked[-1][0] if ranked[-1][1] <= 2 else ranked[0][0]
        weight = weights.pop(vertex)
        around = {  # [..., the vertex's class, the neighbour's]
            sum(edge) - vertex: factors.pop(edge) if edge[0] == vertex else factors.pop(edge).mT
            for edge in list(factors)
            if vertex in edge
        }
        if len(around) > 2:
            given = {v: w[..., np.newaxis, :] * around.get(v, 1.0) for v, w in weights.items()}
            rest = {edge: factor[..., np.newaxis, :, :] for edge, factor in factors.items()}
            return np.asarray(np.vecdot(weight, _contract(given, rest)))
        (first, to_first), *second = around.items()
        if second:
            ((last, to_last),) = second
            _join(factors, first, last, to_first.mT @ (weight[..., np.newaxis] * to_last))
        else:
            weights[first] = weights[first] * (weight[..., np.newaxis, :] @ to_first)[..., 0, :]
    return np.asarray(weights.popitem()[1].sum(axis=-1))


def _join(factors: Factors, u: int, v: int, factor: Floats) -> None:
    """Multiply `factor`, indexed [..., u's class, v's class], into the factor of the edge uv."""
    edge, factor = ((u, v), factor) if u < v else ((v, u), factor.mT)
    factors[edge] = factors[edge] * factor if edge in factors else factor


def _five_cliques(weight: Floats, factor: Floats) -> Floats:
    """Sum the 5-clique over five classes at once. By symmetry, three are taken as a >= b >= c."""
    total = np.zeros(len(weight))
    for a in range(weight.shape[1]):
        b, c = np.tril_indices(a + 1)
        orders = np.where(c == a, 1, np.where((b == a) | (c == b), 3, 6))
        beside_a = weight * factor[:, a]
        triangles = orders * weight[:, [a]] * beside_a[:, b] * beside_a[:, c] * factor[:, b, c]
        common = (beside_a[:, np.newaxis] * factor)[:, b] * factor[:, c]
        total += np.vecdot(triangles, np.vecdot(common @ factor, common))
    return total


@cache
def _coincidences(shape: Graphlet) -> dict[Blocks, float]:
    """Map each way for vertices to coincide, up to symmetry, to its weight in the sum.

    That is its inclusion-exclusion weight, divided by the number of the shape's automorphisms.
    """
    mask = edge_mask(shape.edges)
    symmetries = [
        moved
        for moved in permutations(range(shape.size))
        if edge_mask((moved[u], moved[v]) for u, v in shape.edges) == mask
    ]
    shares: dict[Blocks, float] = {}
    for blocks in _partitions(shape.size):
        images = ([blocks[vertex] for vertex in moved] for moved in symmetries)
        least = min(tuple(map(image.index, image)) for image in images)
        share = 1 / len(symmetries)
        for members in Counter(blocks).values():
            share *= (-1) ** (members - 1) * factorial(members - 1)
        shares[least] = shares.get(least, 0) + share
    return shares


def _partitions(size: int) -> Iterator[Blocks]:
    if size == 0:
        yield ()
        return
    for blocks in _partitions(size - 1):
        for block in {*blocks, size - 1}:
            yield (*blocks, block)
