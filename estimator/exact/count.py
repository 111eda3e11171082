"""Chooses how to count a size, and says beforehand what that would cost."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimator.catalogue.graphlets import graphlets
from estimator.errors import PlanError
from estimator.exact.arithmetic import induced_counts, sum_of_choices
from estimator.exact.enumerate import enumerate_graphlets
from estimator.exact.five import copies_of_five
from estimator.exact.four import copies_of_four, copies_of_three, find_triangles
from estimator.exact.ranked import Progress, RankedGraph, quiet, stage

__all__ = ["affordable", "count_graphlets", "count_up_to_four"]

# Work is counted in iterations of a kernel's inner loop, each a nanosecond or two.
_AFFORDABLE_WORK = 2e9
_MOST_ENUMERATED = 3e11
# The size 5 count stores six 4-byte links for each triangle.
_MOST_TRIANGLES = 250_000_000
# Sorting and the formulas cost this much work for each list entry, and for each of those links.
_WORK_PER_ENTRY = 50
_WORK_PER_SUBGRAPH = 4


def count_graphlets(
    offsets: NDArray[np.integer[Any]],
    neighbours: NDArray[np.integer[Any]],
    size: int,
    on_progress: Progress | None = None,
) -> list[int]:
    """Count the connected induced subgraphs of `size` nodes, by graphlet.

    Parameters
    ----------
    offsets, neighbours
        A simple undirected graph, connected or not: v's neighbours, in any order, are
        `neighbours[offsets[v]:offsets[v + 1]]`.
    on_progress
        Called now and then with a rough fraction done, last with 1.

    Returns
    -------
    One count for each of `graphlets(size)`, in that order.

    Raises
    ------
    PlanError
        If the count would take over half an hour or so, or more memory than a workstation has.
    """
    catalogue = graphlets(size)
    progress = on_progress or quiet
    if len(neighbours) == 0:
        progress(1.0)
        return [0] * len(catalogue)
    graph = RankedGraph.build(offsets, neighbours)
    if size > 5:
        subgraphs = _expected_subgraphs(graph, size)
        if subgraphs > _MOST_ENUMERATED:
            raise _too_costly(size, f"visit about {subgraphs:.0e} subgraphs", _MOST_ENUMERATED)
        return enumerate_graphlets(graph, size, subgraphs, progress)

    share = {3: 1.0, 4: 0.5, 5: 0.05}[size]
    triangles = find_triangles(graph, stage(progress, 0, share))
    copies = copies_of_three(graph, triangles)
    if size == 4:
        copies = copies_of_four(graph, triangles, stage(progress, share, 1))
    elif size == 5:
        if copies["triangle"] > _MOST_TRIANGLES:
            raise _too_costly(size, f"store {copies['triangle']:.1e} triangles", _MOST_TRIANGLES)
        copies = copies_of_five(graph, triangles, stage(progress, share, 1))
    return induced_counts(copies, size)


def count_up_to_four(
    offsets: NDArray[np.integer[Any]], neighbours: NDArray[np.integer[Any]]
) -> list[int]:
    """Count the graphlets of sizes 3 and 4, in the time that size 4 alone would take."""
    if len(neighbours) == 0:
        return [0] * (len(graphlets(3)) + len(graphlets(4)))
    graph = RankedGraph.build(offsets, neighbours)
    triangles = find_triangles(graph, quiet)
    three, four = copies_of_three(graph, triangles), copies_of_four(graph, triangles, quiet)
    return induced_counts(three, 3) + induced_counts(four, 4)


def affordable(
    offsets: NDArray[np.integer[Any]],
    neighbours: NDArray[np.integer[Any]],
    size: int,
    share: float = 1.0,
) -> bool:
    """Say whether `count_graphlets` would take at most a few seconds, not counting compilation.

    The answer depends on the graph alone, not on the machine, and costs at most a size 4 count.
    A `share` below 1 allows only that fraction of the time.
    """
    limit = share * _AFFORDABLE_WORK
    if len(neighbours) == 0:
        return True
    if len(neighbours) * _WORK_PER_ENTRY > limit:
        return False
    graph = RankedGraph.build(offsets, neighbours)
    degrees = graph.degrees.astype(float)
    higher = (graph.offsets[1:] - graph.above).astype(float)
    # The triangle pass tries pairs of higher neighbours, and a row of bits for each. The 4-cycle
    # pass reads the list of each edge's lower end.
    work = (higher**2 * (1 + higher / 256) + higher * degrees).sum()
    if size <= 4 or work > limit:
        return bool(work <= limit)
    if size > 5:
        return _expected_subgraphs(graph, size) * _WORK_PER_SUBGRAPH <= limit

    on_edge = find_triangles(graph, quiet).on_edge.astype(float)
    far = graph.neighbours
    work += (on_edge * (2 * _WORK_PER_ENTRY + 4 * on_edge)).sum()
    work += (graph.sum_by_node(degrees[far] >= 3).astype(float) ** 2).sum()
    # The 5-cycle pass reads the higher neighbours of the far end of each wedge that it finds.
    work += (higher * graph.sum_by_node(higher.astype(np.int64)[far])).sum()
    return bool(work <= limit)


def _expected_subgraphs(graph: RankedGraph, size: int) -> float:
    """Guess how many connected subgraphs of `size` nodes there are.

    The count is taken to grow with each node as it does from size 3 to size 4, unless the number of
    stars suggests more.
    """
    triangles = find_triangles(graph, quiet)
    three = sum(induced_counts(copies_of_three(graph, triangles), 3))
    four = sum(induced_counts(copies_of_four(graph, triangles, quiet), 4))
    stars = sum_of_choices(np.bincount(graph.degrees), size - 1) / size
    return float(max(four * (four / max(three, 1)) ** (size - 4), stars))


def _too_costly(size: int, need: str, limit: float) -> PlanError:
    return PlanError(
        "method",
        f"an exact count of size {size} would {need}, past the limit of {limit:.1e}; "
        "estimate it with method auto",
    )
