"""These decorators compile functions. A compiled function is a *kernel*, and allocates nothing.

Python enters compiled code only through a `kernel`, which checks its indexes. The hot code behind
it is made of inner kernels, which check none. If Python calls one of those, it runs as Python.
"""

import warnings
from collections.abc import Callable
from functools import update_wrapper
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import typeof_impl
from numpy.typing import NDArray

from solver.common import numba_internals
from solver.common.kernel_cache import cache_folder

_config: Any = numba.config
if _config.DISABLE_JIT:
    warnings.warn("NUMBA_DISABLE_JIT is ignored: the search only runs compiled.", stacklevel=1)
    _config.DISABLE_JIT = False

# Indexing with an unsigned number spares Numba's check for a negative one, in the hot loops.
unsigned = np.uint64

_Function = TypeVar("_Function", bound=Callable[..., Any])
# There is no fastmath, since plans must not depend on the processor that found them.
_USUAL_OPTIONS = {
    "error_model": "numpy",
    "forceinline": False,
    **numba_internals.NO_C_ENTRY,
    **numba_internals.NO_REFERENCE_COUNTS,
}


class InnerKernel:
    """An inner kernel holds a function twice: compiled for other kernels, and plain for Python."""

    def __init__(self, function: Callable[..., Any], **options: bool) -> None:
        update_wrapper(self, function)
        self.plain = function
        self.compiled = _compile(function, **numba_internals.NO_PYTHON_ENTRY, **options)

    def __call__(self, *arguments: Any) -> Any:
        return self.plain(*arguments)


# When a kernel names an inner kernel, Numba is to see the compiled function.
typeof_impl.register(InnerKernel, lambda inner, context: numba.typeof(inner.compiled))


def kernel(function: _Function) -> _Function:
    """Compile a function that Python may call, on first use, and keep it on disk."""
    compiled = _compile(function, nogil=True, boundscheck=True)
    _keep_on_disk(compiled)
    return cast(_Function, compiled)


def inner_kernel(function: _Function) -> _Function:
    """Compile a function for other kernels to call, and keep it on disk."""
    inner = InnerKernel(function)
    _keep_on_disk(inner.compiled)
    return cast(_Function, inner)


def inline_kernel(function: _Function) -> _Function:
    """Compile a small function into each kernel that calls it."""
    return cast(_Function, InnerKernel(function, forceinline=True))


def view_kernel(function: _Function) -> _Function:
    """Compile an inline kernel that returns part of an array, which needs reference counts."""
    inner = InnerKernel(function, forceinline=True, **numba_internals.REFERENCE_COUNTS)
    return cast(_Function, inner)


def kernel_calling_python(function: _Function) -> _Function:
    """Compile an inner kernel with an `objmode` block, which needs reference counts."""
    inner = InnerKernel(function, **numba_internals.REFERENCE_COUNTS)
    _keep_on_disk(inner.compiled)
    return cast(_Function, inner)


def _compile(function: Callable[..., Any], **options: bool) -> Any:
    """Hand a function to Numba, with these options on top of the usual ones."""
    njit: Any = numba.njit
    compiled = njit(**_USUAL_OPTIONS | options)(function)
    numba_internals.compile_one_version(compiled)
    return compiled


def _keep_on_disk(compiled: Any) -> None:
    folder = cache_folder()
    if folder:
        numba_internals.keep_in(folder, compiled)


@inline_kernel
def copy_into(target: NDArray[Any], source: NDArray[Any]) -> None:
    """Copy an array to the start of another, which must be at least as long."""
    for index in range(len(source)):
        target[index] = source[index]


@inline_kernel
def scramble(number: int | np.uint64) -> np.uint64:
    """Hash a number as SplitMix64 does. The hashes of a set's members add up to one for the set."""
    value = np.uint64(number) + np.uint64(0x9E3779B97F4A7C15)
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))
