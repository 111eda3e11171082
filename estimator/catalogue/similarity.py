"""Measures how alike two networks are, by their graphlets."""

import math
from collections.abc import Sequence


def similarity(first: Sequence[float | None], second: Sequence[float | None]) -> float | None:
    """Return the cosine between two networks' concentrations of one size.

    This is the normalised graphlet kernel: 1 means the same proportions, and 0 no graphlet in
    common. It is None if a concentration is unknown, or if all of one network's are 0.
    """
    left = [value for value in first if value is not None]
    right = [value for value in second if value is not None]
    if len(left) < len(first) or len(right) < len(second) or not (any(left) and any(right)):
        return None
    product = math.fsum(a * b for a, b in zip(left, right, strict=True))
    return min(product / (math.hypot(*left) * math.hypot(*right)), 1.0)
