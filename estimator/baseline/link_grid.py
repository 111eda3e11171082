"""Groups a directed graph's nodes into fixed classes, and describes each class by sums.

A node has three *kinds* of link: outgoing, incoming and mutual. Its class is given by their total,
in steps of a third, and by its *mix*: whether each kind is a slight, a fair or a large part of the
total. The mix matters because hubs that are followed and hubs that follow are joined to each other
far more often than to hubs like themselves.

A class has ten sums, its *moments*: its nodes, its links of each kind, and its ordered pairs of
links at one node for each pair of kinds.
"""

import numpy as np
from numpy.typing import NDArray

from estimator.arrays import Floats
from estimator.baseline.degree_grid import MAX_DEGREE
from estimator.catalogue.triads import DIRECTIONS
from estimator.report import LinkClass

KINDS = 3  # in the order of their directions: FOLLOWS, FOLLOWED_BY, both
PAIRS = np.triu_indices(KINDS)
NODES, LINKS, LINK_PAIRS = 0, slice(1, 4), slice(4, 10)  # indices of the moments
LINK_ORDERS = np.repeat([0, 1, 2], [1, KINDS, len(PAIRS[0])])  # the links in each moment: 0, 1 or 2
_STEP, _PARTS, _DIGITS = 4 / 3, (0.08, 0.33), 6
_MIXES = (len(_PARTS) + 1) ** KINDS
# A hub's degree is at least this times the square root of the sum of all degrees. Lesser nodes
# seldom compete for an edge.
_HUB_SCALE = 0.1
LINK_CLASSES = _MIXES * (int(np.log(MAX_DEGREE) / np.log(_STEP)) + 1)


def links_by_kind(degrees: NDArray[np.integer], directions: NDArray[np.uint8]) -> NDArray[np.int64]:
    """Count links as [node, kind]. `directions` covers the entries of all lists, node by node."""
    keys = np.repeat(np.arange(len(degrees)) * DIRECTIONS, degrees) + directions
    return np.bincount(keys, minlength=len(degrees) * DIRECTIONS).reshape(-1, DIRECTIONS)[:, 1:]


def link_sums(links: NDArray[np.int64], weights: Floats | float = 1.0) -> Floats:
    """Sum the nodes, their links and their `PAIRS` of links by class, as [class, moment]."""
    degrees = links.sum(axis=1)
    parts = np.digitize(links / np.maximum(degrees, 1)[:, None], _PARTS)
    mix = parts @ (len(_PARTS) + 1) ** np.arange(KINDS)
    classes = (np.log(np.maximum(degrees, 1)) / np.log(_STEP)).astype(int) * _MIXES + mix
    first, second = PAIRS
    pairs = links[:, first] * (links[:, second] - (first == second))
    moments = np.column_stack([np.ones(len(links)), links, pairs]) * np.reshape(weights, (-1, 1))
    return np.column_stack([np.bincount(classes, each, LINK_CLASSES) for each in moments.T])


def link_classes(sums: Floats) -> tuple[LinkClass, ...]:
    """Return the classes that have any links, rounded for a report.

    Only hubs are kept apart by mix. Other classes with the same total are merged.
    """
    by_total = sums.reshape(-1, _MIXES, sums.shape[1])
    lesser = _STEP ** np.arange(len(by_total)) < _HUB_SCALE * np.sqrt(sums[:, LINKS].sum())
    sums = np.concatenate([by_total[lesser].sum(axis=1), *by_total[~lesser]])
    sums = sums[(sums[:, NODES] > 0) & sums[:, LINKS].any(axis=1)]
    rows = np.column_stack([sums[:, NODES], sums[:, 1:] / sums[:, [NODES]]])
    rounded = (tuple(float(f"{each:.{_DIGITS}g}") for each in row) for row in rows.tolist())
    return tuple(LinkClass(row[NODES], row[LINKS], row[LINK_PAIRS]) for row in rounded)
