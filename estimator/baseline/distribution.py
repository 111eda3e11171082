"""Converts between sums by degree class and the degree distribution that a report holds.

A *shift* is the relative change in a class's number of nodes under one of the crawl's independent
sources of error.
"""

import numpy as np
from numpy.typing import NDArray

from estimator.arrays import Floats
from estimator.baseline.degree_grid import (
    CLASS_STARTS,
    CLASSES,
    MAX_DEGREE,
    MOMENTS,
    degree_class,
    degree_sums,
)
from estimator.baseline.link_grid import link_classes, link_sums, links_by_kind
from estimator.report import DegreeClass, Degrees

MOST_REWIRED_EDGES = 30_000

# Figures are rounded to keep documents small. Moments need many digits, because a class's skew is
# a small difference between them.
_MOMENT_DIGITS, _NODE_DIGITS, _SHIFT_DECIMALS = 11, 6, 4
_CLASS_ENDS = np.append(CLASS_STARTS[1:] - 1, MAX_DEGREE)


def exact_degrees(degrees: NDArray[np.int64], directions: NDArray[np.uint8] | None) -> Degrees:
    """Return the degree distribution of a graph whose every degree is known."""
    values, nodes = np.unique(degrees, return_counts=True)
    sums = degree_sums(values, nodes)
    classes = degree_classes(sums, sums[:, 0], sums[:, 0], np.zeros((0, CLASSES)), exact=True)
    if directions is not None:
        links = link_classes(link_sums(links_by_kind(degrees, directions)))
        return Degrees(classes, link_classes=links)
    if degrees.sum() > 2 * MOST_REWIRED_EDGES:
        return Degrees(classes)
    return Degrees(classes, frequencies=tuple(zip(values.tolist(), nodes.tolist(), strict=True)))


def degree_classes(
    sums: Floats, low: Floats, high: Floats | None, shifts: Floats, exact: bool = False
) -> tuple[DegreeClass, ...]:
    """Return the classes that have any edges, rounded for a report.

    `sums` is [class, moment], `low` and `high` bound each class's number of nodes, and `shifts` is
    [error, class].
    """
    digits = _MOMENT_DIGITS if exact else _NODE_DIGITS
    return tuple(
        DegreeClass(
            int(CLASS_STARTS[index]),
            int(_CLASS_ENDS[index]),
            _rounded(sums[index, 0], digits),
            _rounded(low[index], digits),
            None if high is None else _rounded(high[index], digits),
            tuple(_rounded(each, _MOMENT_DIGITS) for each in sums[index, 1:] / sums[index, 0]),
            rounded_shifts(shifts[:, index]),
        )
        for index in np.flatnonzero((sums[:, :2] > 0).all(axis=1))
    )


def rounded_shifts(shifts: Floats) -> tuple[float, ...]:
    return tuple(shifts.round(_SHIFT_DECIMALS).tolist())


def sums_and_shifts(degrees: Degrees) -> tuple[Floats, Floats]:
    """Undo `degree_classes`: return its sums [class, moment] and its shifts [error, class]."""
    errors = max(len(each.shifts) for each in degrees.classes)
    sums, shifts = np.zeros((CLASSES, MOMENTS)), np.zeros((errors, CLASSES))
    for each in degrees.classes:
        index = degree_class(each.min_degree)
        sums[index] += each.nodes * np.array([1, *each.moments])
        shifts[: len(each.shifts), index] = each.shifts
    return sums, shifts


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")
