"""Groups degrees into fixed classes, and describes a degree distribution by sums over them.

Each degree up to 12 is a class of its own, and later classes grow in steps of 15%. *Moment* j of a
degree d is the falling power d (d - 1) ... (d - j + 1), so a class's sums begin with its number of
nodes and its total degree.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from estimator.arrays import Floats

MAX_DEGREE = 2**31
MOMENTS = 5  # Moments 0 to 4 suffice, since a node has up to four edges in a 5-node graphlet.
_LAST_SINGLE = 12  # each degree up to this is a class of its own
_STEP = 1.15
_SPLIT_CLASSES = 12
_LEAST_SPREAD = 1e-8  # A variance below this times the squared mean is only rounding error.
_COARSE_CLASSES = 20


def _class_starts() -> NDArray[np.int64]:
    starts = list(range(_LAST_SINGLE + 2))
    while (start := math.ceil(starts[-1] * _STEP)) <= MAX_DEGREE:
        starts.append(start)
    return np.array(starts)


CLASS_STARTS = _class_starts()  # the least degree of each class
CLASSES = len(CLASS_STARTS)


def degree_class(degrees: ArrayLike) -> NDArray[np.int64]:
    """Return the class of each degree. Degree 0 has class 0, which no count depends on."""
    return np.asarray(np.searchsorted(CLASS_STARTS, _checked(degrees), side="right") - 1)


def degree_moments(degrees: ArrayLike) -> Floats:
    """Give each degree d its falling powers d (d - 1) ... (d - j + 1), as [node, j] from j = 0."""
    factors = np.maximum(_checked(degrees)[..., np.newaxis] + 1 - np.arange(MOMENTS), 0)
    factors[..., 0] = 1
    return np.cumprod(factors, axis=-1, dtype=np.float64)


def degree_sums(degrees: ArrayLike, weights: ArrayLike = 1.0) -> Floats:
    """Sum `degree_moments` by class, as [class, j]. Each node counts `weights` times."""
    sums = np.zeros((CLASSES, MOMENTS))
    moments = degree_moments(degrees) * np.asarray(weights, float)[..., np.newaxis]
    np.add.at(sums, degree_class(degrees), moments)
    return sums


def refined(sums: Floats) -> Floats:
    """Return the sums of the occupied classes, with each of the highest few split in two.

    Hubs are so likely to be joined that the chance of a missing edge turns on their exact degrees.
    The two halves keep a class's moments up to the third (Gauss quadrature), so two hubs that share
    a class get their own degrees back.
    """
    occupied = np.flatnonzero(sums[:, 1])
    rows = [sums[occupied[:-_SPLIT_CLASSES]]]
    for index in occupied[-_SPLIT_CLASSES:]:
        rows.append(_halves(sums[index], CLASS_STARTS[index]))
    return np.concatenate(rows)


def coarsened(sums: Floats) -> Floats:
    """Merge neighbouring classes of [distribution, class, moment], alike in each distribution."""
    occupied = np.flatnonzero(sums[..., 1].any(axis=0))
    scale = np.log(CLASS_STARTS[occupied])
    wide = np.floor(scale / max(scale[-1], 1) * _COARSE_CLASSES)
    return np.add.reduceat(sums[:, occupied], np.flatnonzero(np.diff(wide, prepend=-1)), axis=1)


def _halves(row: Floats, start: int) -> Floats:
    """Split a class's sums into two rows of one degree each, or keep one row if that fails.

    `start` is the least degree of the class.
    """
    _, mean, second, third, _ = row / row[0]
    variance = second + mean - mean**2
    if variance > _LEAST_SPREAD * mean**2:
        lean = (third + 3 * second + mean - 3 * mean * variance - mean**3) / variance / 2
        gaps = lean + np.array([-1, 1]) * math.sqrt(lean**2 + variance)
        # Estimated moments may imply degrees that lie outside the class.
        if start - 1 < mean + gaps[0] and mean + gaps[1] < min(start * _STEP + 1, MAX_DEGREE):
            shares = np.abs(gaps[::-1]) / (gaps[1] - gaps[0])
            return np.asarray(row[0] * shares[:, np.newaxis] * degree_moments(mean + gaps))
    return row[np.newaxis]


def _checked(degrees: ArrayLike) -> Floats:
    values = np.asarray(degrees, float)
    if not ((values >= 0) & (values <= MAX_DEGREE)).all():
        raise ValueError(f"degrees must be from 0 to {MAX_DEGREE}")
    return values
