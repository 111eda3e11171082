"""Work through all of a crawl's nodes a chunk at a time, so that temporary arrays stay small."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimator.arrays import NO_NODES, Nodes

CHUNK = 2**15


def chunks(count: int, size: int = 0) -> Iterator[slice]:
    """Cut `range(count)` into slices of CHUNK elements, or of `size` if that is larger."""
    size = max(size, CHUNK)
    return (slice(first, min(first + size, count)) for first in range(0, count, size))


def highest(scores: Callable[[slice], NDArray[Any]], named: int, count: int, above: float) -> Nodes:
    """Return the `count` best nodes among those whose score exceeds `above`.

    The best comes first, and ties go to the lower node. `scores` scores a slice of the nodes.
    """
    nodes, best = NO_NODES, np.zeros(0)
    for chunk in chunks(named, count):
        score = scores(chunk)
        if not len(found := np.flatnonzero(score > above)):
            continue
        nodes = np.concatenate([nodes, (chunk.start + found).astype(np.int32)])
        best = np.concatenate([best, score[found]])
        if len(best) > count:
            above = np.partition(best, -count)[-count]
            nodes, best = nodes[best >= above], best[best >= above]
        order = np.argsort(-best, kind="stable")[:count]
        nodes, best = nodes[order], best[order]
    return nodes
