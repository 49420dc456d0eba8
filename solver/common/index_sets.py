"""Sets of small numbers, for kernels."""

import numpy as np

from solver.common.arrays import Flags, Ints, Keys
from solver.common.kernels import inline_kernel, unsigned, view_kernel
from solver.common.structs import Struct


class IndexSet(Struct):
    """A set that lists its members in the order of their coming, and is quick to empty."""

    has: Flags
    listed: Ints
    count: int = 0


def index_set(size: int) -> IndexSet:
    """Make an empty set for the numbers below `size`."""
    return IndexSet(has=np.zeros(size, np.bool_), listed=np.zeros(size + 1, np.int32))


@inline_kernel
def include(found: IndexSet, number: int) -> None:
    # There is no branch here, since the processor could not predict it.
    found.listed[unsigned(found.count)] = number
    found.count += not found.has[unsigned(number)]
    found.has[unsigned(number)] = True


@view_kernel
def members(found: IndexSet) -> Ints:
    return found.listed[: found.count]


@inline_kernel
def empty(found: IndexSet) -> None:
    for number in members(found):
        found.has[unsigned(number)] = False
    found.count = 0


def words_for(size: int) -> int:
    """Count the words that a set of bits needs for the numbers below `size`."""
    return size // 64 + 1


@inline_kernel
def set_bit(bits: Keys, number: int) -> None:
    bits[unsigned(number >> 6)] |= unsigned(1) << unsigned(number & 63)


@inline_kernel
def share_a_bit(some: Keys, others: Keys) -> bool:
    shared = unsigned(0)
    for word in range(len(some)):
        shared |= some[word] & others[word]
    return bool(shared)
