"""Calling a user's assignment rule from compiled code, in place of `nearest`."""

from collections.abc import Callable
from itertools import count
from weakref import WeakValueDictionary

from numba import objmode

from solver.common.compiled import Ints, allocating_kernel, inline_kernel
from solver.model.nearest import Nearest, assign_nearest

Callback = Callable[[int, int], int]
"""Takes the case and how many caches work. It fills in the flows, and returns their number."""

_callbacks: WeakValueDictionary[int, Callback] = WeakValueDictionary()
_keys = count()


def register(callback: Callback) -> int:
    """A key for `assign`, which holds for as long as the caller keeps the callback."""
    _callbacks[key := next(_keys)] = callback
    return key


@inline_kernel
def assign(rule: Nearest, caches: Ints, custom_rule: int | None, case: int) -> int:
    if custom_rule is None:
        return assign_nearest(rule, caches)
    return _call_back(custom_rule, case, len(caches))


@allocating_kernel
def _call_back(key: int, case: int, caches: int) -> int:
    with objmode(flows="int64"):
        flows = _call(key, case, caches)
    return flows


def _call(key: int, case: int, caches: int) -> int:
    return _callbacks[key](case, caches)
