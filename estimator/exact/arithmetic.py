"""Sums without overflow, and turns copies of shapes into induced counts."""

from collections.abc import Mapping
from math import comb, prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimator.catalogue.graphlets import graphlets, shape_copies

__all__ = ["induced_counts", "pairs", "sum_of_choices", "sum_of_products"]

Integers = NDArray[np.integer[Any]]


def pairs(values: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return C(value, 2) for each value. Values are below 2^31, so the results fit in 64 bits."""
    return values * (values - 1) // 2


def sum_of_products(*factors: Integers) -> int:
    """Sum factors[0][i] * factors[1][i] * ... over i, in Python integers if it could overflow."""
    if factors[0].size == 0:
        return 0
    bound = factors[0].size * prod(max(int(f.max()), -int(f.min())) for f in factors)
    product = factors[0].astype(np.int64 if bound < 2**63 else object)
    for factor in factors[1:]:
        product *= factor.astype(product.dtype, copy=False)
    return int(product.sum())


def sum_of_choices(frequencies: Integers, k: int) -> int:
    """Sum C(value, k) over values that each occur `frequencies[value]` times."""
    values = np.flatnonzero(frequencies)
    return sum(
        comb(value, k) * times
        for value, times in zip(values.tolist(), frequencies[values].tolist(), strict=True)
    )


def induced_counts(copies: Mapping[str, int], size: int) -> list[int]:
    """Turn each named shape's copies, induced or not, into induced counts, in catalogue order.

    Solves copies[shape] = sum over graphlets of shape_copies[shape, graphlet] * induced[graphlet].
    """
    catalogue = graphlets(size)
    counts = [copies[graphlet.name] for graphlet in catalogue]
    # A shape lies only inside shapes with more edges, so the densest count is already induced.
    for dense in sorted(range(len(catalogue)), key=lambda index: -len(catalogue[index].edges)):
        for sparse, times in enumerate(shape_copies(size)[:, dense].tolist()):
            if sparse != dense:
                counts[sparse] -= times * counts[dense]
    return counts
