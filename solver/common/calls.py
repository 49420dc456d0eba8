"""This module lets a kernel call another that is chosen at run time.

Numba compiles a kernel afresh for each function that it is handed. A *bound* kernel is called
through its address instead, on the struct that it is bound to. So the search is compiled once,
whatever the objective, the assignment and the moves.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, Generic, TypeVar

import numba
import numpy as np

from solver.common.arrays import Ints
from solver.common.kernels import InnerKernel, inline_kernel, kernel
from solver.common.numba_internals import StructType, call_at, entry_of
from solver.common.structs import Struct

_Result = TypeVar("_Result")


class Call(Struct, Generic[_Result]):
    """A call holds kernels that are bound to one struct, and that take and return the same types.

    Make one with `bind`.
    """

    kernels: Ints  # The address of each kernel.
    struct: int  # The address of the struct.


def bind(function: Callable[..., _Result], struct: Struct, *examples: Any) -> Call[_Result]:
    """Bind an inner kernel to its first argument. The `examples` give the types of the others."""
    return bind_each([function], struct, *examples)


def bind_each(
    functions: Sequence[Callable[..., _Result]], struct: Struct, *examples: Any
) -> Call[_Result]:
    """Bind several inner kernels as `bind` does, for `call_one` to choose from."""
    takes = tuple(map(_type_of, examples))
    entries = [_entry(function, (struct._numba_type_, *takes)) for function in functions]
    results = {numba.types.unliteral(result) for _, result in entries}
    if len(results) > 1:
        raise TypeError(f"Kernels that are bound together must return one type, not {results}.")
    gives = results.pop() if results else numba.none
    addresses = np.array([address for address, _ in entries], np.int64)
    bound: Call[_Result] = Call(kernels=addresses, struct=struct._address)
    # A struct refuses any attribute that is not a field, so these go straight into its dictionary.
    vars(bound)["_numba_type_"] = _with_signature(bound._numba_type_, takes, gives)
    vars(bound)["_kept_alive"] = struct
    return bound


def _type_of(example: Any) -> Any:
    """Give Numba's type for a value."""
    if isinstance(example, np.void):
        return _record_type(example.dtype)
    return numba.typeof(example)


_record_type = cache(numba.from_dtype)  # Numba is slow to work one out.


@cache
def _entry(function: Any, takes: tuple[Any, ...]) -> tuple[int, Any]:
    """Give the address of an inner kernel for these types of argument, and its result's type."""
    if not isinstance(function, InnerKernel):
        raise TypeError(f"Only an inner kernel can be bound, and {function} is none.")
    return entry_of(function.compiled, takes)


@cache
def _with_signature(plain: StructType, takes: tuple[Any, ...], gives: Any) -> StructType:
    """Give the type of a `Call` whose kernels take and return these types."""
    return StructType("Call", plain.fields, (takes, gives))


@inline_kernel
def call(bound: Call[_Result], arguments: tuple[Any, ...]) -> _Result:
    """Call a bound kernel on its struct and these further arguments."""
    result: _Result = call_at(bound, bound.kernels[0], bound.struct, arguments)
    return result


@inline_kernel
def call_one(bound: Call[_Result], which: int) -> _Result:
    """Call one of the kernels that `bind_each` bound, by its position. It gets only its struct."""
    result: _Result = call_at(bound, bound.kernels[which], bound.struct, ())
    return result


@kernel
def run(bound: Call[_Result]) -> _Result:
    """Call a bound kernel that takes no arguments, from Python."""
    result: _Result = call_at(bound, bound.kernels[0], bound.struct, ())
    return result
