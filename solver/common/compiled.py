"""How functions are compiled. A compiled function is a *kernel*, and allocates nothing."""

import warnings
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from solver.common.kernel_cache import keep_on_disk

_config: Any = numba.config
if _config.DISABLE_JIT:
    warnings.warn("NUMBA_DISABLE_JIT is ignored: the search only runs compiled.", stacklevel=1)
    _config.DISABLE_JIT = False

# Indexing with an unsigned number spares Numba's check for a negative one, in the hot loops.
unsigned = np.uint64

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile a function on first use, and keep it on disk."""
    keep_on_disk(compiled := _compiler(nogil=True)(function))
    return cast(_Function, compiled)


def inline_kernel(function: _Function) -> _Function:
    """A part of other kernels, never to be called from Python, and so quicker to compile."""
    return cast(_Function, _compiler(forceinline=True, no_cpython_wrapper=True)(function))


def view_kernel(function: _Function) -> _Function:
    """An inline kernel that returns part of a struct's array. Numba asks for `_nrt` to allow it."""
    return cast(
        _Function, _compiler(forceinline=True, no_cpython_wrapper=True, _nrt=True)(function)
    )


def kernel_calling_python(function: _Function) -> _Function:
    """A kernel with an `objmode` block, which needs Numba's memory management."""
    keep_on_disk(compiled := _compiler(_nrt=True)(function))
    return cast(_Function, compiled)


def _compiler(**options: bool) -> Callable[[Any], Any]:
    # No fastmath: plans must not depend on the processor that found them. No reference counting:
    # it would cost more than scoring a placement.
    njit: Any = numba.njit
    compile_ = njit(**{"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False} | options)
    return lambda function: _with_one_version(compile_(function))


def _with_one_version(compiled: Any) -> Any:
    """Numba would compile it afresh for each width of integer, and each constant, that it gets."""
    template = compiled.get_call_template

    def widened(kind: Any) -> Any:
        plain = numba.types.unliteral(kind)
        return numba.int64 if getattr(plain, "signed", False) else plain

    compiled.get_call_template = lambda kinds, named: template([*map(widened, kinds)], named)
    return compiled


@inline_kernel
def copy_into(target: NDArray[Any], source: NDArray[Any]) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inline_kernel
def scramble(number: int | np.uint64) -> np.uint64:
    """SplitMix64's hash. The hashes of a set's members add up to a key for the set."""
    value = np.uint64(number) + np.uint64(0x9E3779B97F4A7C15)
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))
