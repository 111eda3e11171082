"""Computes expected induced counts, how they move with the degrees, and the model's error."""

from collections.abc import Iterable, Mapping

import numpy as np

from estimator.arrays import Floats
from estimator.baseline.copies import expected_copies
from estimator.baseline.degree_grid import CLASSES, MOMENTS, coarsened, refined
from estimator.baseline.model import Model
from estimator.catalogue.graphlets import graphlets, shape_copies

BASELINE_SIZES = (3, 4, 5)

# These are the terms of `model_errors`, and `benchmarks.baseline` checks them.
_LEAST_ERROR = 0.002
_ERROR_A_CYCLE = 0.01
_SMALL_GRAPH_ERROR = 1.5
_SUBTRACTION_ERROR = 0.012
_ROUNDING = 1e-9


def expected_counts(sums: Floats, sizes: Iterable[int]) -> dict[int, Floats]:
    """Map each size to its graphlets' mean induced counts in simple graphs with these degrees.

    `sums` is [CLASSES, MOMENTS]: `degree_moments` summed over the nodes of each `degree_class`. It
    may be an estimate, with fractions of nodes. A class whose estimate is negative is left out.
    """
    sums, sizes = _usable(sums, axes=2), tuple(sizes)
    for size in sizes:
        if size not in BASELINE_SIZES:
            raise ValueError(f"the baseline covers sizes 3 to 5, not {size}")
    if not sums.any():
        return {size: np.zeros(len(graphlets(size))) for size in sizes}
    model = Model.fit(refined(sums)[np.newaxis])
    return {size: _induced(expected_copies(model, graphlets(size)), size)[0] for size in sizes}


def replicate_counts(
    counts: Mapping[int, Floats], sums: Floats, replicates: Floats
) -> dict[int, Floats]:
    """Approximate `expected_counts` for variants of `sums`, as [replicate, graphlet] by size.

    `counts` are those of `sums`, and `replicates` is [replicate, CLASSES, MOMENTS]. Only the change
    from `sums` is worked out, over wider classes, so 16 replicates cost about two whole counts.
    """
    together = np.concatenate([_usable(sums, axes=2)[np.newaxis], _usable(replicates, axes=3)])
    if not together.any():
        return {size: np.zeros((len(replicates), len(graphlets(size)))) for size in counts}
    model = Model.fit(coarsened(together))
    found = {}
    for size, induced in counts.items():
        rough = expected_copies(model, graphlets(size))
        changes = np.divide(rough[1:], rough[0], out=np.ones_like(rough[1:]), where=rough[0] > 0)
        found[size] = _induced(changes * (shape_copies(size) @ induced), size)
    return found


def model_errors(counts: Mapping[int, Floats], sums: Floats) -> dict[int, Floats]:
    """Map each size to 95% bounds on |log(expected count / true mean)|, given the true degrees.

    A bound is the half-width of an interval, and is infinite for a count of 0. The model is exact
    for stars and errs a little for each independent cycle, most in a graph of few edges. An induced
    count is what remains of a shape's copies once those in denser graphlets are subtracted, so the
    smaller that remainder, the larger its error.
    """
    edges = max(_usable(sums, axes=2)[:, 1].sum() / 2, 1)
    errors = {}
    for size, induced in counts.items():
        cycles = np.array([len(graphlet.edges) - size + 1 for graphlet in graphlets(size)])
        copies = shape_copies(size) @ induced
        shrinkage = np.divide(copies, induced, out=np.full(len(copies), np.inf), where=induced > 0)
        errors[size] = (
            _LEAST_ERROR
            + _ERROR_A_CYCLE * cycles
            + _SMALL_GRAPH_ERROR * (1 + cycles) ** 2 / edges * np.sqrt(shrinkage)
            + _SUBTRACTION_ERROR * (np.sqrt(shrinkage) - 1)
        )
    return errors


def star_index(size: int) -> int:
    """Return the star's index in `graphlets(size)`."""
    name = "wedge" if size == 3 else f"{size - 1}-star"
    return [graphlet.name for graphlet in graphlets(size)].index(name)


def _induced(copies: Floats, size: int) -> Floats:
    """Solve copies = shape_copies @ induced for each row of `copies`."""
    induced = copies @ np.linalg.inv(shape_copies(size)).round().T
    return np.where(induced > _ROUNDING * copies, induced, 0)


def _usable(sums: Floats, axes: int) -> Floats:
    """Check `sums`, and set to zero its negative entries and any class that has no edges."""
    sums = np.asarray(sums, float)
    if sums.ndim != axes or sums.shape[-2:] != (CLASSES, MOMENTS) or not np.isfinite(sums).all():
        raise ValueError(f"degree sums must be finite, in {CLASSES} rows of {MOMENTS}")
    return np.where((sums[..., :2] > 0).all(axis=-1, keepdims=True), np.maximum(sums, 0), 0)
