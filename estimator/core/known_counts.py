"""Counts the known graph's graphlets exactly, or samples size 5 where that would take too long."""

import numpy as np
from numpy.typing import NDArray

from estimator.arrays import Flags, Floats
from estimator.catalogue.graphlets import graphlets, shape_copies
from estimator.core import tuning
from estimator.core.known import KnownGraph
from estimator.core.known_four import count_in_place
from estimator.core.local_sums import Scratch, quotas, root_sums
from estimator.core.tables import tables
from estimator.core.tour_sums import COLUMNS, NETWORK_EDGES, NETWORK_NODES, REPLICATES, WIDTH
from estimator.exact import affordable, count_graphlets, count_up_to_four
from estimator.random import uniform
from estimator.store.chunks import chunks

# `count_up_to_four` is up to four times quicker than `count_in_place`, but it copies the graph, and
# so takes about six times the memory. Up to so many nodes and neighbours, that is under 20 MB.
_SMALL_GRAPH = 250_000

_STAR = [graphlet.name for graphlet in graphlets(5)].index("4-star")
_CENTRES = shape_copies(5)[_STAR]


def known_counts(
    known: KnownGraph,
    in_core: Flags,
    with_five: bool,
    calls: int,
    work: Scratch,
    random: NDArray[np.uint64],
) -> tuple[Floats, Floats]:
    """Return the known graph's counts, in the columns of `tour_sums`, and their replicates.

    Replicates are independent samples of the size-5 counts, and are zeros if those are exact. The
    more `calls` a round has, the more CPU time it may spend here.
    """
    counts, replicates = np.zeros(WIDTH), np.zeros((REPLICATES, WIDTH))
    counts[NETWORK_NODES] = np.count_nonzero(in_core)
    counts[NETWORK_EDGES] = len(known.neighbours) // 2
    is_small = len(known.offsets) + len(known.neighbours) <= _SMALL_GRAPH
    up_to_four = count_up_to_four(*known) if is_small else count_in_place(known)
    counts[COLUMNS[3].start : COLUMNS[4].stop] = up_to_four
    if with_five and affordable(*known, 5, min(calls / tuning.CALLS_PER_COUNT, 1)):
        counts[COLUMNS[5]] = count_graphlets(*known, 5)
    elif with_five:
        roots = min(max(calls // tuning.CALLS_PER_ROOT, tuning.FEWEST_ROOTS), tuning.MOST_ROOTS)
        for replicate in replicates:
            replicate[COLUMNS[5]] = sample_five(known, in_core, roots, work, random)
        counts[COLUMNS[5]] = replicates[:, COLUMNS[5]].mean(axis=0)
    return counts, replicates


def sample_five(
    known: KnownGraph, in_core: Flags, roots: int, work: Scratch, random: NDArray[np.uint64]
) -> Floats:
    """Estimate the size-5 counts without bias, from the sets around about `roots` core nodes.

    Roots are drawn with chances that rise with the degree, so the largest hubs are always taken.
    """
    core = np.flatnonzero(in_core)
    core = core[known.degrees(core) > 0]
    core = core[np.argsort(known.degrees(core), kind="stable")]
    sizes = known.degrees(core)[:, None].astype(np.float64) ** tuning.ROOT_POWERS
    chance = np.minimum(roots * (sizes / sizes.sum(axis=0) * tuning.ROOT_BLEND).sum(axis=1), 1)
    due = np.floor(np.cumsum(chance) + uniform(random))
    drawn = np.diff(due, prepend=0) > 0
    sums = root_sums(core[drawn].astype(np.int32), tables(5), quotas(5), known, work, random)
    counts: Floats = (sums / chance[drawn, None]).sum(axis=0)
    # Stars are the noisiest to sample, but the degrees give their copies, induced or not.
    counts[_STAR] += _star_copies(known) - counts @ _CENTRES
    return counts


def _star_copies(known: KnownGraph) -> float:
    """Count the copies of the 4-star, induced or not, from the degrees alone."""
    ordered = 0.0
    for chunk in chunks(len(known.offsets)):
        degrees = np.diff(known.offsets[chunk.start : chunk.stop + 1])
        ordered += np.prod(degrees[degrees > 3, None] - np.arange(4.0), axis=1).sum()
    return ordered / 24
