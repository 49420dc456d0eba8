"""Kernels keep sets of small numbers in an `IndexSet`, or as the bits of an array of words."""

import numpy as np

from solver.common.arrays import Flags, Ints, Keys
from solver.common.kernels import inline_kernel, unsigned, view_kernel
from solver.common.structs import Struct


class IndexSet(Struct):
    """An index set lists its members in the order of their coming, and is quick to empty."""

    has: Flags  # For each number, whether it is a member.
    listed: Ints  # The members come first. There is a spare place, which `include` writes to.
    count: int = 0


def index_set(size: int) -> IndexSet:
    """Make an empty set for the numbers below `size`."""
    return IndexSet(has=np.zeros(size, np.bool_), listed=np.zeros(size + 1, np.int32))


@inline_kernel
def include(found: IndexSet, number: int) -> None:
    """Add a number to the set, unless it is a member already."""
    # This hot kernel adds a boolean to spare a branch, which the processor could not predict.
    # The number is always written after the members, and is counted only if it is new.
    found.listed[unsigned(found.count)] = number
    found.count += not found.has[unsigned(number)]
    found.has[unsigned(number)] = True


@view_kernel
def members(found: IndexSet) -> Ints:
    """List the members in the order of their coming, as a view of the set's own array."""
    return found.listed[: found.count]


@inline_kernel
def empty(found: IndexSet) -> None:
    """Remove all the members."""
    for number in members(found):
        found.has[unsigned(number)] = False
    found.count = 0


def words_for(size: int) -> int:
    """Count the words that a set of bits needs for the numbers below `size`."""
    return size // 64 + 1  # A word has 64 bits.


@inline_kernel
def set_bit(bits: Keys, number: int) -> None:
    """Add a number to a set of bits. It is bit `number % 64` of word `number // 64`."""
    # The bits are packed so that a hot kernel can compare two sets 64 numbers at a time.
    bits[unsigned(number >> 6)] |= unsigned(1) << unsigned(number & 63)


@inline_kernel
def share_a_bit(some: Keys, others: Keys) -> bool:
    """Say whether two sets of bits have a member in common."""
    shared = unsigned(0)
    for word in range(len(some)):
        shared |= some[word] & others[word]
    return bool(shared)
