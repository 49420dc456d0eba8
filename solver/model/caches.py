"""Kernels take a cache as one number, which packs its node, model and year.

A plan is then a flat array, which the search can copy, compare and hash quickly. With one model and
one year, a cache's number is its node's.
"""

from collections.abc import Iterable

import numpy as np

from solver.common.arrays import Ints
from solver.common.kernels import inline_kernel
from solver.common.structs import Struct
from solver.input.scenario.providers import Cache

# The node is in the lowest 13 bits, the model in the next 8, and the year in the rest.
_MODEL_SHIFT = 13
_YEAR_SHIFT = 21
MODEL_STEP = 1 << _MODEL_SHIFT
YEAR_STEP = 1 << _YEAR_SHIFT


class Installed(Struct):
    """This is a list of cache numbers: the first `count` of `caches`, in any order."""

    caches: Ints
    count: int = 0


def packed(caches: Iterable[Cache]) -> Ints:
    """Pack each cache into its number."""
    numbers = [node + MODEL_STEP * model + YEAR_STEP * year for node, model, year in caches]
    return np.array(numbers, np.int32)


def unpacked(numbers: Iterable[int]) -> list[Cache]:
    """Unpack cache numbers into caches, sorted by node, model and year."""
    caches = []
    for number in numbers:
        year, rest = divmod(int(number), YEAR_STEP)
        model, node = divmod(rest, MODEL_STEP)
        caches.append(Cache(node, model, year))
    return sorted(caches)


@inline_kernel
def cache_number(node: int, model: int, year: int) -> int:
    return node + MODEL_STEP * model + YEAR_STEP * year


@inline_kernel
def node_of(cache: int) -> int:
    return cache & (MODEL_STEP - 1)


@inline_kernel
def without_year(cache: int) -> int:
    """Give the number of the same model at the same node in the first year."""
    return cache & (YEAR_STEP - 1)


@inline_kernel
def model_of(cache: int) -> int:
    return without_year(cache) >> _MODEL_SHIFT


@inline_kernel
def year_of(cache: int) -> int:
    return cache >> _YEAR_SHIFT
