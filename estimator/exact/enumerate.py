"""Counts graphlets of any size by visiting every connected subgraph once (Wernicke's ESU)."""

import math

import numpy as np
from numpy.typing import NDArray

from estimator.catalogue.graphlets import graphlets, mask_types
from estimator.exact.ranked import Counts, Indices, Progress, RankedGraph, node_batches
from estimator.jit import kernel

__all__ = ["enumerate_graphlets"]

_BATCHES = 2_000


def enumerate_graphlets(
    graph: RankedGraph, size: int, expected: float, progress: Progress
) -> list[int]:
    """Count each graphlet of `size`.

    `expected` is a guess at the number of subgraphs, and is used only to report progress.
    """
    types = mask_types(size)
    by_mask = np.zeros(len(types), np.int64)
    touches = np.zeros(graph.nodes, np.uint8)
    frontier = np.empty(graph.nodes, np.uint32)
    stack = np.zeros((3, size), np.int64)
    weight = len(graph.neighbours) // _BATCHES + 1
    arrays = (graph.offsets, graph.neighbours, touches, frontier, stack, by_mask)
    visited = 0

    def report(share_of_slots: float) -> None:
        # The lowest nodes are the roots of the most subgraphs, so the share of slots lags at first.
        progress(max(share_of_slots, 1 - math.exp(-visited / max(expected, 1))))

    for first, last in node_batches(graph.offsets, report, weight):
        visited += _grow_from(first, last, *arrays)
    counts = np.zeros(len(graphlets(size)), np.int64)
    np.add.at(counts, types[types >= 0], by_mask[types >= 0])
    return [int(count) for count in counts]


@kernel
def _grow_from(
    first: int,
    last: int,
    offsets: Indices,
    neighbours: Indices,
    touches: NDArray[np.uint8],
    frontier: Indices,
    stack: Counts,
    by_mask: Counts,
) -> int:
    """Add to `by_mask` the subgraphs whose lowest node is in a range, and return how many.

    Reads `offsets` and `neighbours`, and works in the other arrays. The rows of `stack` are
    `nexts`, `ends` and `masks`, with a column for each member of the subgraph. Member number
    `depth` is taken from `frontier[nexts[depth]:ends[depth]]`. Bit i of `touches[v]` says that v is
    adjacent to member i, so it is the row that v adds to the adjacency mask.
    """
    nexts, ends, masks = stack[0], stack[1], stack[2]
    final = len(nexts) - 1
    visited = 0
    for root in range(first, last):
        frontier[0] = root
        depth = 0
        nexts[0], ends[0] = 0, 1
        while depth >= 0:
            shift = depth * (depth - 1) // 2
            if depth == final:
                visited += ends[depth] - nexts[depth]
                for index in range(nexts[depth], ends[depth]):
                    by_mask[masks[depth] | touches[frontier[index]] << shift] += 1
            elif nexts[depth] < ends[depth]:
                member = frontier[nexts[depth]]
                nexts[depth] += 1
                masks[depth + 1] = masks[depth] | touches[member] << shift
                end = ends[depth]
                for slot in range(offsets[member], offsets[member + 1]):
                    v = neighbours[slot]
                    if v > root:
                        if touches[v] == 0:
                            frontier[end] = v
                            end += 1
                        touches[v] |= 1 << depth
                depth += 1
                nexts[depth], ends[depth] = nexts[depth - 1], end
                continue
            depth -= 1
            if depth >= 0:
                member = frontier[nexts[depth] - 1]
                for slot in range(offsets[member], offsets[member + 1]):
                    touches[neighbours[slot]] &= ~(1 << depth)
    return visited
