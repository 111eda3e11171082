"""Counts the copies, induced or not, of every shape of 5 nodes.

Most shapes are two smaller ones glued at a node or an edge: multiply their local counts, and take
away the cases in which the two overlap. A shape with a node adjacent to all the others is a 4-node
shape among that node's neighbours. The 5-cycle, the 2,3-biclique and the wheel less a spoke are
neither, and have kernels of their own. `ranked` defines a slot.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from estimator.exact import five_kernels as kernels
from estimator.exact.arithmetic import pairs, sum_of_choices, sum_of_products
from estimator.exact.four import Triangles, copies_of_four, find_triangles
from estimator.exact.ranked import (
    Counts,
    Indices,
    Progress,
    RankedGraph,
    node_batches,
    quiet,
    stage,
)

__all__ = ["copies_of_five"]

_SLOTS_PER_BATCH = 4_000
_LINKS_PER_BATCH = 200_000


@dataclass(frozen=True)
class _Links:
    """A graph whose nodes are slots, and which holds every node's neighbourhood side by side.

    Slots (u, a) and (u, b) are linked when a and b are adjacent, so a slot has one link for each
    triangle on its edge. `reverse` takes the slot (u, a) to (a, u).
    """

    offsets: Indices
    slots: Indices
    reverse: Indices


def copies_of_five(graph: RankedGraph, triangles: Triangles, progress: Progress) -> dict[str, int]:
    four = copies_of_four(graph, triangles, quiet)
    links = _link_slots(graph, triangles, stage(progress, 0, 0.1))
    inside, cliques_at_node = _inside_neighbourhoods(graph, links, stage(progress, 0.1, 0.5))
    five_cycles, cycles_on_edge = _cycles(graph, links, stage(progress, 0.5, 0.75))
    bicliques, broken_wheels = _common_neighbours(graph, links, stage(progress, 0.75, 1))

    degrees, at_node = graph.degrees, triangles.at_node
    tailed, diamonds, cliques = four["tailed triangle"], four["diamond"], four["4-clique"]
    corners = int(at_node.sum())
    # These give each slot its two ends' degrees and its triangles, so every edge appears twice.
    near, far = np.repeat(degrees, degrees), degrees[graph.neighbours]
    on_edge = np.diff(links.offsets).astype(np.int64)
    onward = graph.sum_by_node(far - 1)
    pairs_onward = (sum_of_products(onward, onward) - sum_of_products(far - 1, far - 1)) // 2
    return {
        "5-path": pairs_onward - 4 * four["4-cycle"] - 2 * tailed - corners,
        "fork": sum_of_products(pairs(degrees - 1), onward) - 2 * tailed,
        "4-star": sum_of_choices(np.bincount(degrees), 4),
        "bull": sum_of_products(on_edge, near - 2, far - 2) // 2 - 2 * diamonds,
        "long-tailed triangle": (
            sum_of_products(at_node, onward) - 2 * tailed - 2 * corners - 4 * diamonds
        ),
        "cricket": sum_of_products(at_node, pairs(degrees - 2)),
        "5-cycle": five_cycles,
        "banner": sum_of_products(cycles_on_edge, near + far - 4) // 2 - 2 * diamonds,
        "dart": sum_of_products(pairs(on_edge), near - 3),
        "bowtie": sum_of_products(at_node, at_node - 1) // 2 - 2 * diamonds,
        "kite": sum_of_products(_diamonds_by_tip(graph, links), degrees - 2) - 12 * cliques,
        "2,3-biclique": bicliques,
        "house": sum_of_products(cycles_on_edge, on_edge) - 4 * diamonds,
        "book": inside["3-star"] // 2,
        "tailed 4-clique": sum_of_products(cliques_at_node, degrees - 3),
        "gem": inside["4-path"],
        "wheel less a spoke": broken_wheels,
        "capped 4-clique": inside["tailed triangle"] // 2,
        "wheel": inside["4-cycle"],
        "5-clique less an edge": inside["diamond"] // 3,
        "5-clique": inside["4-clique"] // 5,
    }


def _link_slots(graph: RankedGraph, triangles: Triangles, progress: Progress) -> _Links:
    reverse = np.argsort(graph.neighbours, kind="stable").astype(np.uint32)
    on_edge = triangles.on_edge + triangles.on_edge[reverse]
    offsets = np.concatenate(([0], np.cumsum(on_edge, dtype=np.int64))).astype(np.uint32)
    slots = np.empty(offsets[-1], np.uint32)
    place = np.zeros(graph.nodes, np.uint32)
    arrays = (graph.offsets, graph.above, graph.neighbours, place, offsets.copy(), slots)
    for first, last in node_batches(graph.offsets, progress):
        kernels.link_slots(first, last, *arrays)
    return _Links(offsets, slots, reverse)


def _diamonds_by_tip(graph: RankedGraph, links: _Links) -> Counts:
    """Count the diamonds in which each node is a tip, which is a node off the diamond's chord."""
    tips = np.zeros(graph.nodes, np.int64)
    kernels.diamonds_by_tip(graph.neighbours, links.offsets, links.slots, tips)
    return tips // 2


def _inside_neighbourhoods(
    graph: RankedGraph, links: _Links, progress: Progress
) -> tuple[Counter[str], Counts]:
    """Count the copies of each 4-node shape in all neighbourhoods, and each node's 4-cliques."""
    copies = Counter[str]()
    triangles_at_slot = np.zeros(len(graph.neighbours), np.int64)
    for first, last in node_batches(links.offsets[graph.offsets], progress, _LINKS_PER_BATCH):
        begin, end = graph.offsets[first], graph.offsets[last]
        offsets = links.offsets[begin : end + 1]
        linked = links.slots[offsets[0] : offsets[-1]]
        part = RankedGraph.build(offsets - offsets[0], linked - begin)
        triangles = find_triangles(part, quiet)
        copies.update(copies_of_four(part, triangles, quiet))
        triangles_at_slot[begin + part.original] = triangles.at_node
    return copies, graph.sum_by_node(triangles_at_slot) // 3


def _cycles(graph: RankedGraph, links: _Links, progress: Progress) -> tuple[int, Counts]:
    """Count the 5-cycles, and the 4-cycles on each edge.

    The second result is by slot, and an edge's count is the sum over its two slots.
    """
    cycles_on_edge = np.zeros(len(graph.neighbours), np.int64)
    under_node = np.zeros(graph.nodes, np.int64)
    scratch = (
        np.zeros(graph.nodes, np.uint32),
        np.empty(graph.nodes, np.uint32),
        np.zeros(graph.nodes, np.uint32),
    )
    arrays = (graph.offsets, graph.above, graph.neighbours, cycles_on_edge, under_node, *scratch)
    triangles_so_far = np.zeros(graph.nodes, np.int64)
    for first, last in node_batches(graph.offsets, progress, _SLOTS_PER_BATCH):
        kernels.cycles_under(first, last, *arrays, links.offsets, links.slots, triangles_so_far)
    return sum_of_products(under_node), cycles_on_edge


def _common_neighbours(graph: RankedGraph, links: _Links, progress: Progress) -> tuple[int, int]:
    """Count the copies of the 2,3-biclique and of the wheel less a spoke.

    Both are a pair of nodes with three neighbours in common.
    """
    pairs_by_common = np.zeros(graph.nodes, np.int64)
    broken_wheels = np.zeros(graph.nodes, np.int64)
    scratch = (np.zeros(graph.nodes, np.uint32), np.empty(graph.nodes + 1, np.uint32))
    arrays = (graph.offsets, graph.neighbours, links.offsets, links.slots, links.reverse, *scratch)
    # A node with under three neighbours is in no such pair: skip those in every list.
    least = int(np.searchsorted(graph.degrees, 3))
    useful = (graph.offsets[:-1] + graph.sum_by_node(graph.neighbours < least)).astype(np.uint32)
    for first, last in node_batches(graph.offsets, progress, _SLOTS_PER_BATCH):
        kernels.common_neighbours(
            max(first, least), last, useful, *arrays, pairs_by_common, broken_wheels
        )
    return sum_of_choices(pairs_by_common, 3), sum_of_products(broken_wheels)
