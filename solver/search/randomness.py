"""Random numbers inside compiled code: SplitMix64, whose whole state is one integer.

NumPy's generators can be passed to Numba too, but a draw from them costs several times as much.
"""

import numpy as np

from solver.common.arrays import Floats, Keys
from solver.common.kernels import inline_kernel, scramble

RandomState = Keys


def state_from(rng: np.random.Generator) -> RandomState:
    return rng.integers(1 << 63, size=1, dtype=np.uint64)


@inline_kernel
def uniform(random: RandomState) -> float:
    random[0] += np.uint64(0x9E3779B97F4A7C15)
    return float(np.int64(scramble(random[0]) >> np.uint64(11))) / 2.0**53


@inline_kernel
def happens(random: RandomState, chance: float) -> bool:
    return uniform(random) < chance


@inline_kernel
def below(random: RandomState, end: int) -> int:
    return int(uniform(random) * end)


@inline_kernel
def weighted(random: RandomState, weights: Floats) -> int:
    """An index, drawn in proportion to its weight; -1 if all weights are zero."""
    total = 0.0
    for weight in weights:
        total += weight
    rest, chosen = uniform(random) * total, -1
    for index in range(len(weights)):
        if weights[index] > 0:
            rest, chosen = rest - weights[index], index
            if rest < 0:
                break
    return chosen
