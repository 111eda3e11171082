"""Sums by group of tours, and the jackknife that leaves out one group at a time.

An array of estimates has that of all groups in row 0, and those without each group after it.
"""

from dataclasses import dataclass, fields
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from estimator.arrays import Floats


@dataclass
class WeightedSums:
    """A set of arrays that hold weighted sums over visits. Checkpoints store the fields by name."""

    NOT_BY_GROUP: ClassVar[tuple[str, ...]] = ()
    SQUARED: ClassVar[tuple[str, ...]] = ()  # Those in which a visit's weight is squared.

    def emptied(self) -> Self:
        return type(self)(*(np.zeros_like(array) for array in vars(self).values()))

    def scale(self, weight: float) -> None:
        for name, array in vars(self).items():
            array *= weight**2 if name in self.SQUARED else weight

    def add(self, other: Self, weight: float, shifts: Floats | None = None) -> None:
        """Add `weight` times the `other` sums.

        Where the weight is itself an estimate, `shifts` says by what share each group of tours
        changes it, so that the jackknife allows for its error too.
        """
        for each in fields(self):
            own, added = getattr(self, each.name), getattr(other, each.name)
            if shifts is not None and shifts.any() and each.name not in self.NOT_BY_GROUP:
                added = added + np.multiply.outer(shifts, added.sum(axis=0))
            own += added * (weight**2 if each.name in self.SQUARED else weight)


def leave_one_out(by_group: NDArray[Any]) -> Floats:
    """Return the total of all groups, and after it the total without each group in turn."""
    total = by_group.sum(axis=0, keepdims=True)
    return np.concatenate([total, total - by_group])


def deviations(estimates: Floats) -> Floats:
    """Return rows whose squares sum to the jackknife's variance."""
    left_out = estimates[1:]
    rows: Floats = (left_out.mean(axis=0) - left_out) * np.sqrt(1 - 1 / len(left_out))
    return rows
