"""Kernels keep a heap of (distance, node) pairs in a two-column array, as `heapq` allocates."""

from solver.common.arrays import Ints
from solver.common.kernels import inline_kernel


@inline_kernel
def push(heap: Ints, count: int, distance: int, node: int) -> int:
    """Add a pair to the first `count` rows, and return their new number."""
    at = count
    while at:
        parent = (at - 1) // 2  # The children of row r are rows 2r + 1 and 2r + 2.
        if (distance, node) >= _pair(heap, parent):
            break
        _copy(heap, parent, at)
        at = parent
    heap[at, 0] = distance
    heap[at, 1] = node
    return count + 1


@inline_kernel
def pop(heap: Ints, count: int) -> int:
    """Drop the least pair, which is in row 0, and return the new number of rows."""
    # The last pair sinks from the top, and is written only once its place is known.
    last = count - 1
    at = 0
    while 2 * at + 1 < last:
        child = 2 * at + 1
        if _pair(heap, child + 1) < _pair(heap, child):
            child += 1
        if _pair(heap, last) <= _pair(heap, child):
            break
        _copy(heap, child, at)
        at = child
    _copy(heap, last, at)
    return last


@inline_kernel
def _pair(heap: Ints, row: int) -> tuple[int, int]:
    return heap[row, 0], heap[row, 1]


@inline_kernel
def _copy(heap: Ints, source: int, target: int) -> None:
    heap[target, 0] = heap[source, 0]
    heap[target, 1] = heap[source, 1]
