"""Kernels get random numbers from SplitMix64 (Steele, Lea and Flood, OOPSLA 2014).

The generator's whole state is one 64-bit integer, which a checkpoint stores and each walker can
carry. Importing this module loads numba.
"""

import numpy as np
from numpy.typing import NDArray

from estimator.jit import kernel, kernel_with


@kernel_with(forceinline=True)
def mix(bits: np.uint64) -> np.uint64:
    """Scramble 64 bits with SplitMix64's output function, which also serves as a hash."""
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return bits ^ bits >> np.uint64(31)


@kernel_with(forceinline=True)
def split_mix(state: np.uint64) -> tuple[np.uint64, float]:
    """Return the next state, and a uniform draw from [0, 1)."""
    state += np.uint64(0x9E3779B97F4A7C15)
    # The processor converts a signed integer to a float in one instruction, hence the int64.
    return state, float(np.int64(mix(state) >> np.uint64(11)) * 2.0**-53)


@kernel
def uniform(random: NDArray[np.uint64]) -> float:
    """Return a uniform draw from [0, 1), and advance the state in `random[0]`."""
    random[0], draw = split_mix(random[0])
    return draw
