"""The array types that the whole estimator shares."""

from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]
Nodes = NDArray[np.int32]
State = dict[str, NDArray[Any]]
"""A sampling method's part of a checkpoint: numeric arrays by name."""

NO_NODES: Nodes = np.zeros(0, np.int32)

Array = TypeVar("Array", bound=NDArray[Any])


def grown(array: Array, length: int) -> Array:
    """Return `array` if it has at least `length` rows, or else a zero-padded copy with room."""
    if len(array) >= length:
        return array
    larger = np.zeros((max(length, 2 * len(array)), *array.shape[1:]), array.dtype)
    if array.any():  # Zeros are not copied, since memory that is never written costs nothing.
        larger[: len(array)] = array
    return cast(Array, larger)
