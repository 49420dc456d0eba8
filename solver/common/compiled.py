"""How functions are compiled, and the array types that they take."""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.signedinteger[Any]]
Floats = NDArray[np.float64]
Keys = NDArray[np.uint64]

# Indexing with an unsigned number spares Numba's check for a negative one, in the hot loops.
unsigned = np.uint64

_PACKAGE = Path(__file__).parents[1]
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
    return _compile(function, _nrt=False, forceinline=True, no_cpython_wrapper=True, cache=False)


def allocating_kernel(function: _Function) -> _Function:
    return _compile(function, _nrt=True)


def _compile(function: _Function, **options: bool) -> _Function:
    # No fastmath: plans must not depend on the processor that found them.
    config: Any = numba.config
    chosen = config.CACHE_DIR
    root = Path(chosen) if chosen else _PACKAGE / "__pycache__"
    config.CACHE_DIR = str(root / f"kernels-{_kernel_digest()}")
    try:
        compiler: Any = numba.njit
        defaults = {"cache": True, "error_model": "numpy", "no_cfunc_wrapper": True}
        return cast(_Function, compiler(**defaults | options)(function))
    finally:
        config.CACHE_DIR = chosen


@cache
def _kernel_digest() -> str:
    """Numba notices a change to a function's own file only, and not to what it calls."""
    sources = (path.read_bytes() for path in sorted(_PACKAGE.rglob("*.py")))
    return hashlib.sha256(
        b"".join(s for s in sources if re.search(rb"kernel(\ndef |\()", s))
    ).hexdigest()[:12]


@kernel
def copy_into(target: NDArray[Any], source: NDArray[Any]) -> None:
    for index in range(len(source)):
        target[index] = source[index]
