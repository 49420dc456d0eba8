"""Objects that Python and kernels share, and calls between kernels that are chosen at run time.

Numba passes a tuple of arrays by copying every word of it, and compiles a kernel afresh for each
function that it is handed. A `Struct` travels as one pointer instead, and `Calls` go through an
address. So the search is compiled once, whatever the objective, the assignment and the moves.
"""

import hashlib
from collections.abc import Callable
from functools import cache
from typing import Any, Self, dataclass_transform

import numba
import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils, imputils
from numba.core.typing import templates

from solver.common.arrays import Floats, Ints
from solver.common.compiled import inline_kernel

_WORD = ir.IntType(64)
_SCALARS = {int: types.int64, float: types.float64, bool: types.boolean}
_extending: Any = extending
_templates: Any = templates
_imputils: Any = imputils
_cgutils: Any = cgutils


@dataclass_transform(kw_only_default=True, eq_default=False)
class Struct:
    """Declare fields as for a dataclass: numbers, C-ordered arrays and other structs.

    Both sides may change a number, or the contents of an array. Neither may swap an array for
    another: `replace` makes a new struct for that.
    """

    def __init_subclass__(cls) -> None:
        cls._defaults = {n: vars(cls)[n] for n in cls.__annotations__ if n in vars(cls)}  # type: ignore[attr-defined]
        numbers = (item for item in cls.__annotations__.items() if item[1] in _SCALARS)
        for word, (name, kind) in enumerate(numbers):
            setattr(cls, name, _number_at(word, kind))

    def __init__(self, **given: Any) -> None:
        kinds, values = type(self).__annotations__, self._defaults | given  # type: ignore[attr-defined]
        numbers = [name for name, kind in kinds.items() if kind in _SCALARS]
        words, layout = [0] * len(numbers), [(n, at, kinds[n]) for at, n in enumerate(numbers)]
        for name in (name for name in kinds if name not in numbers):
            value = values[name]
            if isinstance(value, Struct):
                layout.append((name, len(words), value._numba_type_))
                words.append(value._address)
            else:
                assert value.flags.c_contiguous, name
                layout.append((name, len(words), (value.dtype, value.ndim)))
                words += [value.ctypes.data, *value.shape]
        self._words = np.array(words, np.int64)
        self._address: int = self._words.ctypes.data
        self._numba_type_: Any = _type_of(type(self).__name__, tuple(layout))
        for name, value in values.items():
            setattr(self, name, value)

    def replace(self, **changes: Any) -> Self:
        """A struct that shares all the other arrays with this one."""
        fields = {name: getattr(self, name) for name in type(self).__annotations__}
        return type(self)(**fields | changes)


def _number_at(word: int, kind: type) -> property:
    stored = np.float64 if kind is float else np.int64

    def write(struct: Struct, value: float) -> None:
        struct._words.view(stored)[word] = value

    return property(lambda struct: kind(struct._words.view(stored)[word]), write)


class _StructType(types.Type):
    """`fields` has each field's first word and its type."""

    def __init__(self, name: str, fields: dict[str, tuple[int, Any]]) -> None:
        self.fields = fields
        digest = hashlib.sha256(repr(fields).encode()).hexdigest()[:8]
        super().__init__(f"{name}_{digest}")


@cache
def _type_of(name: str, layout: tuple[tuple[str, int, Any], ...]) -> _StructType:
    def numba_type(kind: Any) -> Any:
        if isinstance(kind, tuple):
            return types.Array(numba.from_dtype(kind[0]), kind[1], "C")
        return _SCALARS.get(kind, kind)

    return _StructType(name, {field: (word, numba_type(kind)) for field, word, kind in layout})


def _field(builder: Any, struct: Any, word: int, kind: Any) -> Any:
    words = builder.bitcast(struct, _WORD.as_pointer())
    return builder.bitcast(builder.gep(words, [_WORD(word)]), kind.as_pointer())


def _load(context: Any, builder: Any, owner: _StructType, struct: Any, name: str) -> Any:
    def fixed(word: int, kind: Any) -> Any:
        """Marked as never changing, so that LLVM reads it once before a loop and not in it."""
        value = builder.load(_field(builder, struct, word, kind))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    word, kind = owner.fields[name]
    if isinstance(kind, _StructType):
        return fixed(word, _cgutils.voidptr_t)
    if not isinstance(kind, types.Array):
        place = _field(builder, struct, word, context.get_data_type(kind))
        return context.unpack_value(builder, kind, place)
    array, element = context.make_array(kind)(context, builder), context.get_data_type(kind.dtype)
    shape = [fixed(word + 1 + axis, _WORD) for axis in range(kind.ndim)]
    strides = [_WORD(context.get_abi_sizeof(element))]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    data = fixed(word, array.data.type)
    context.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None
    )
    return array._getvalue()


def _store(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    word, kind = signature.args[0].fields[name]
    assert kind in _SCALARS.values(), f"a kernel cannot replace {name}"
    value = context.cast(builder, arguments[1], signature.args[1], kind)
    place = _field(builder, arguments[0], word, context.get_data_type(kind))
    context.pack_value(builder, kind, value, place)


def _unbox(kind: _StructType, struct: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(struct, "_address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return _extending.NativeValue(pointer)


class _Fields(_templates.AttributeTemplate):  # type: ignore[misc]
    """Tells Numba the type of a struct's field."""

    key = _StructType

    def generic_resolve(self, owner: _StructType, name: str) -> Any:
        return owner.fields.get(name, (0, None))[1]


_extending.register_model(_StructType)(_extending.models.OpaqueModel)
_extending.unbox(_StructType)(_unbox)
_templates.infer_getattr(_Fields)
_imputils.lower_getattr_generic(_StructType)(_load)
_imputils.lower_setattr_generic(_StructType)(_store)

BoundKernel = tuple[Callable[[Any], None], Struct]
"""A kernel that returns nothing, with the one struct to call it on."""


class Calls(Struct):
    """Bound kernels for other kernels to `call`. Make them with `calls`."""

    addresses: Ints  # [call]: that of the kernel, and that of its struct.
    weights: Floats  # For callers that choose at random.


def calls(*bound: BoundKernel, weights: Any = ()) -> Calls:
    """Compile the kernels, or load them from disk, and take their addresses."""
    addresses = [(address_of(kernel, each), each._address) for kernel, each in bound]
    found = Calls(addresses=np.array(addresses, np.int64).reshape(-1, 2), weights=np.array(weights))
    vars(found)["kept_alive"] = bound
    return found


def address_of(kernel: Callable[[Any], None], struct: Struct) -> int:
    """For `call_at`. A plain call would compile the kernel's code into each caller again."""
    return _entry(kernel, struct._numba_type_)


@cache
def _entry(kernel: Any, struct: _StructType) -> int:
    kernel.compile((struct,))
    compiled = kernel.overloads[(struct,)]
    assert compiled.signature.return_type == types.none, f"{kernel} must return nothing"
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


def _call_at(typing: Any, kernel: Any, struct: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, addresses: Any) -> Any:
        convention, takes = context.call_conv, (types.voidptr,)
        kind = convention.get_function_type(types.none, takes).as_pointer()
        callee = builder.inttoptr(addresses[0], kind)
        argument = addresses[1]
        if struct == types.int64:
            argument = builder.inttoptr(argument, _cgutils.voidptr_t)
        status, _ = convention.call_function(builder, callee, types.none, takes, [argument])
        with builder.if_then(status.is_error, likely=False):
            convention.return_status_propagate(builder, status)
        return context.get_dummy_value()

    return types.none(types.int64, struct), generate


call_at: Callable[[int, Any], None] = _extending.intrinsic(_call_at)
"""Call the kernel at an address on a struct, or on the struct at an address."""


@inline_kernel
def call(bound: Calls, which: int = 0) -> None:
    call_at(bound.addresses[which, 0], bound.addresses[which, 1])
