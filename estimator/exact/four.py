"""Counts the copies, induced or not, of every shape of 3 and 4 nodes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from estimator.exact.arithmetic import sum_of_choices, sum_of_products
from estimator.exact.ranked import Counts, Indices, Progress, RankedGraph, node_batches
from estimator.jit import kernel, subroutine

__all__ = ["Triangles", "copies_of_four", "copies_of_three", "find_triangles"]


@dataclass(frozen=True)
class Triangles:
    """The number of triangles at each node and on each edge, and the number of 4-cliques.

    `on_edge` is by slot, and only the slot in the list of an edge's lower end holds its count.
    """

    at_node: Counts
    on_edge: Indices
    four_cliques: int


def find_triangles(graph: RankedGraph, progress: Progress) -> Triangles:
    """Count triangles, and 4-cliques with them, since those cost little more."""
    at_node = np.zeros(graph.nodes, np.int64)
    on_edge = np.zeros(len(graph.neighbours), np.uint32)
    place = np.zeros(graph.nodes, np.uint32)
    hits = np.empty(graph.most_above + 1, np.uint32)
    rows = np.empty((graph.most_above, graph.most_above // 64 + 1), np.uint64)
    arrays = (graph.offsets, graph.above, graph.neighbours, at_node, on_edge, place, hits, rows)
    cliques = sum(
        _triangles_from(first, last, *arrays)
        for first, last in node_batches(graph.offsets, progress)
    )
    return Triangles(at_node, on_edge, cliques)


def copies_of_three(graph: RankedGraph, triangles: Triangles) -> dict[str, int]:
    return {
        "wedge": sum_of_choices(np.bincount(graph.degrees), 2),
        "triangle": int(triangles.at_node.sum()) // 3,
    }


def copies_of_four(graph: RankedGraph, triangles: Triangles, progress: Progress) -> dict[str, int]:
    wedges_to = np.zeros(graph.nodes, np.uint32)
    reached = np.empty(graph.nodes + 1, np.uint32)
    onward = np.zeros(graph.nodes, np.int64)
    arrays = (graph.offsets, graph.above, graph.neighbours, wedges_to, reached, onward)
    cycles = sum(
        _cycles_under(first, last, *arrays) for first, last in node_batches(graph.offsets, progress)
    )
    return {
        # An edge with one more edge at each end is a path, unless the two meet in a triangle.
        "4-path": sum_of_products(graph.degrees - 1, onward) - int(triangles.at_node.sum()),
        "3-star": sum_of_choices(np.bincount(graph.degrees), 3),
        "4-cycle": cycles,
        "tailed triangle": sum_of_products(triangles.at_node, graph.degrees - 2),
        "diamond": sum_of_choices(np.bincount(triangles.on_edge), 2),
        "4-clique": triangles.four_cliques,
    }


@kernel
def _triangles_from(
    first: int,
    last: int,
    offsets: Indices,
    above: Indices,
    neighbours: Indices,
    at_node: Counts,
    on_edge: Indices,
    place: Indices,
    hits: Indices,
    rows: NDArray[np.uint64],
) -> int:
    """Count the triangles u < a < b with u in `range(first, last)`.

    Adds them to `at_node` and, by slot, to `on_edge`. Returns the number of 4-cliques whose lowest
    node is such a u.

    The rest is scratch. `place`, by node, numbers u's higher neighbours from 1, and is zero between
    calls. `hits` holds a's slots that close a triangle. Row i of `rows` has a bit for each later
    neighbour of u that is adjacent to the i-th, so the 4-cliques on a triangle are the bits that
    two rows share.
    """
    cliques = 0
    for u in range(first, last):
        begin = np.int64(above[u])
        width = offsets[u + 1] - begin
        words = (width + 63) >> 6
        for i in range(width):
            place[neighbours[begin + i]] = i + 1
        for i in range(width - 1, -1, -1):
            a = neighbours[begin + i]
            # Collect hits without a branch, since whether a pair closes is too random to predict.
            found = np.uint32(0)
            for slot in range(above[a], offsets[a + 1]):
                hits[found] = slot
                found = np.uint32(found + (place[neighbours[slot]] != 0))
            for word in range(words):
                rows[i, word] = 0
            for hit in range(found):
                b = neighbours[hits[hit]]
                j = np.uint32(place[b] - 1)
                rows[i, j >> 6] |= np.uint64(1) << np.uint64(j & 63)
                on_edge[hits[hit]] += 1
                on_edge[begin + j] += 1
                at_node[b] += 1
            for hit in range(found):
                j = np.uint32(place[neighbours[hits[hit]]] - 1)
                for word in range(j >> 6, words):
                    cliques += _popcount(rows[i, word] & rows[j, word])
            on_edge[begin + i] += found
            at_node[a] += found
            at_node[u] += found
        for i in range(width):
            place[neighbours[begin + i]] = 0
    return cliques


@subroutine
def _popcount(bits: np.uint64) -> int:
    """Count the bits that are set."""
    count = 0
    while bits:  # LLVM turns this loop into one instruction.
        bits &= bits - np.uint64(1)
        count += 1
    return count


@kernel
def _cycles_under(
    first: int,
    last: int,
    offsets: Indices,
    above: Indices,
    neighbours: Indices,
    wedges_to: Indices,
    reached: Indices,
    onward: Counts,
) -> int:
    """Count the 4-cycles whose highest node u is in a range, as pairs of wedges u-a-v to one v.

    Adds to `onward[u]` the number of paths u-a-v with a < u. Works in `wedges_to`, which counts the
    wedges to each v and is zero between calls, and in `reached`, which lists those v.
    """
    cycles = 0
    for u in range(first, last):
        count = np.uint32(0)
        for slot in range(offsets[u], above[u]):
            a = neighbours[slot]
            onward[u] += np.int64(offsets[a + 1]) - offsets[a] - 1
            for far in range(offsets[a], offsets[a + 1]):
                v = neighbours[far]
                if v >= u:
                    break
                earlier = wedges_to[v]
                cycles += earlier
                wedges_to[v] = earlier + 1
                reached[count] = v
                count = np.uint32(count + (earlier == 0))
        for index in range(count):
            wedges_to[reached[index]] = 0
    return cycles
