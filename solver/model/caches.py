"""Caches as compiled code has them: one number each, which packs its node, model and year.

With one model and one year, that number is the node's.
"""

from collections.abc import Iterable

import numpy as np

from solver.common.arrays import Ints
from solver.common.kernels import inline_kernel
from solver.common.structs import Struct
from solver.input.scenario.providers import Cache

MODEL_STEP, YEAR_STEP = 1 << 13, 1 << 21


class Installed(Struct):
    """The first `count` of `caches`, in any order."""

    caches: Ints
    count: int = 0


def packed(caches: Iterable[Cache]) -> Ints:
    return np.array(
        [n + MODEL_STEP * model + YEAR_STEP * year for n, model, year in caches], np.int32
    )


def unpacked(numbers: Iterable[int]) -> list[Cache]:
    """Sorted."""
    whole = map(int, numbers)
    return sorted(Cache(n % MODEL_STEP, n % YEAR_STEP // MODEL_STEP, n // YEAR_STEP) for n in whole)


@inline_kernel
def cache_number(node: int, model: int, year: int) -> int:
    return node + MODEL_STEP * model + YEAR_STEP * year


@inline_kernel
def node_of(cache: int) -> int:
    return cache & MODEL_STEP - 1


@inline_kernel
def without_year(cache: int) -> int:
    return cache & YEAR_STEP - 1


@inline_kernel
def model_of(cache: int) -> int:
    return without_year(cache) >> 13


@inline_kernel
def year_of(cache: int) -> int:
    return cache >> 21
