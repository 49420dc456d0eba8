"""How functions are compiled, and the array types that they take."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from solver.common.kernel_cache import keep_on_disk

Ints = NDArray[np.signedinteger[Any]]
Floats = NDArray[np.float64]
Keys = NDArray[np.uint64]

# Indexing with an unsigned number spares Numba's check for a negative one, in the hot loops.
unsigned = np.uint64

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile a function that allocates nothing, and so needs no reference counting.

    Counting references to the arrays in our tuples would cost more than scoring a placement.
    """
    return _compile(function, _nrt=False)


def inline_kernel(function: _Function) -> _Function:
    """A part of other kernels, never to be called from Python.

    Having no wrapper that unpacks Python's arguments, it takes far less time to compile.
    """
    return _compile(function, _nrt=False, forceinline=True, no_cpython_wrapper=True)


def allocating_kernel(function: _Function) -> _Function:
    return _compile(function, _nrt=True)


def _compile(function: _Function, **options: bool) -> _Function:
    # No fastmath: plans must not depend on the processor that found them.
    compiler: Any = numba.njit
    compiled = compiler(error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    if "forceinline" not in options:
        keep_on_disk(compiled)
    return cast(_Function, compiled)


@kernel
def copy_into(target: NDArray[Any], source: NDArray[Any]) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inline_kernel
def scramble(value: np.uint64) -> np.uint64:
    """SplitMix64's hash."""
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))
