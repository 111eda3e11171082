"""Samples the known graph's size-5 counts, which take too long to count in every round."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from estimator._catalogue import graphlets, shape_copies
from estimator._method import Flags, Floats, Nodes
from estimator.core._known import KnownGraph
from estimator.core._local_sums import (
    ONE,
    ZERO,
    Scratch,
    add_completions,
    clear,
    push,
    quotas,
    uniform,
)
from estimator.core._tables import Tables, tables

# Roots are drawn by a blend of powers of the degree: cliques lie all over the core, while
# forks gather at its largest hubs.
POWERS, BLEND = (1, 2, 3), (0.45, 0.4, 0.15)

_STAR = [graphlet.name for graphlet in graphlets(5)].index("4-star")
_CENTRES = shape_copies(5)[_STAR]


def sample_five(
    known: KnownGraph, in_core: Flags, roots: int, work: Scratch, random: NDArray[np.uint64]
) -> Floats:
    """One unbiased estimate, from about `roots` core nodes. The largest hubs are always taken."""
    degrees = np.diff(known.offsets)
    core = np.flatnonzero(in_core & (degrees > 0))
    core = core[np.argsort(degrees[core], kind="stable")]
    sizes = degrees[core, None].astype(np.float64) ** POWERS
    chance = np.minimum(roots * (sizes / sizes.sum(axis=0) * BLEND).sum(axis=1), 1)
    due = np.floor(np.cumsum(chance) + uniform(random))
    drawn = np.diff(due, prepend=0) > 0
    table = tables(5)
    sums = root_sums(core[drawn].astype(np.int32), table, quotas(5), known, work, random)
    counts: Floats = (sums[:, : len(_CENTRES)] / chance[drawn, None]).sum(axis=0)
    # Stars are the noisiest to sample, but the degrees give their copies, induced or not.
    copies = np.prod(degrees[degrees > 3, None] - np.arange(4.0), axis=1).sum() / 24
    counts[_STAR] += copies - counts @ _CENTRES
    return counts


@njit(cache=True, nogil=True)
def root_sums(
    roots: Nodes,
    table: Tables,
    quota: Floats,
    known: KnownGraph,
    work: Scratch,
    random: NDArray[np.uint64],
) -> Floats:
    """Each core node's share of the known graph's counts."""
    sums = np.zeros((len(roots), table.values.shape[1]))
    for index in range(len(roots)):
        root = roots[index]
        friends = known.neighbours[known.offsets[root] : known.offsets[root + 1]]
        end = push(work.marks, work.counts, work.touched, ZERO, root, friends, ZERO)
        add_completions(sums[index], 1.0, ZERO, ONE, ZERO, end, table, quota, known, work, random)
        clear(work, end, roots[index : index + 1])
    return sums
