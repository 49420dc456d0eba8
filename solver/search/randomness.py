"""Kernels draw their random numbers from SplitMix64, whose whole state is one integer.

NumPy's generators can be passed to Numba too, but a draw from them costs several times as much.
"""

import numpy as np

from solver.common.arrays import Floats, Keys
from solver.common.kernels import inline_kernel, scramble

RandomState = Keys


def state_from(rng: np.random.Generator) -> RandomState:
    """Seed a random state for kernels from a NumPy generator."""
    return rng.integers(2**63, size=1, dtype=np.uint64)


@inline_kernel
def uniform(random: RandomState) -> float:
    """Draw a number that is at least 0 and below 1."""
    random[0] += np.uint64(0x9E3779B97F4A7C15)
    top_bits = scramble(random[0]) >> np.uint64(11)  # A float holds 53 of the 64.
    return float(np.int64(top_bits)) / 2.0**53


@inline_kernel
def happens(random: RandomState, chance: float) -> bool:
    """Draw whether something with this chance happens."""
    return uniform(random) < chance


@inline_kernel
def below(random: RandomState, end: int) -> int:
    """Draw a whole number that is at least 0 and below `end`."""
    return int(uniform(random) * end)


@inline_kernel
def weighted(random: RandomState, weights: Floats) -> int:
    """Draw an index in proportion to its weight. Give -1 if all the weights are zero."""
    total = 0.0
    for weight in weights:
        total += weight
    rest = uniform(random) * total
    chosen = -1
    for index in range(len(weights)):
        if weights[index] > 0:
            rest -= weights[index]
            chosen = index
            if rest < 0:
                break
    return chosen
