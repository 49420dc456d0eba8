"""This module holds everything that leans on names which Numba does not promise to keep.

`pyproject.toml` caps Numba at the releases that this module has passed its tests with.
"""

import hashlib
import logging
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from llvmlite import ir
from numba import extending, types
from numba.core import caching, cgutils
from numba.core.typing import templates

_WORD = ir.IntType(64)
# These aliases hide Numba's untyped names from mypy.
_extending: Any = extending
_templates: Any = templates
_cgutils: Any = cgutils
_FunctionCache: Any = caching.FunctionCache

# Counting references would keep LLVM from moving a struct's arrays out of the hot loops.
NO_REFERENCE_COUNTS = {"_nrt": False}
REFERENCE_COUNTS = {"_nrt": True}
# An entry for Python takes longer to compile than most small kernels do.
NO_PYTHON_ENTRY = {"no_cpython_wrapper": True}
NO_C_ENTRY = {"no_cfunc_wrapper": True}


def compile_one_version(dispatcher: Any) -> None:
    """Stop Numba from compiling a function afresh for each constant and each width of integer."""
    usual_template = dispatcher.get_call_template

    def widened(kind: Any) -> Any:
        plain = types.unliteral(kind)
        is_signed_integer = getattr(plain, "signed", False)
        return numba.int64 if is_signed_integer else plain

    def widened_template(kinds: Any, named: Any) -> Any:
        return usual_template([widened(kind) for kind in kinds], named)

    dispatcher.get_call_template = widened_template


def entry_of(dispatcher: Any, takes: tuple[Any, ...]) -> tuple[int, Any]:
    """Compile or load a function for these types, and return its address and its result's type."""
    dispatcher.compile(takes)
    compiled = dispatcher.overloads[takes]
    address = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)
    return int(address), compiled.signature.return_type


class _ForgivingCache(_FunctionCache):  # type: ignore[misc]
    """This cache takes a file that it cannot read or write as a reason to compile, not to stop."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            found = super().load_overload(signature, context)
            if found:
                return found
        except Exception:  # Unpickling damaged data can raise nearly anything.
            with suppress(OSError):
                self.flush()
        logging.getLogger("solver").info("Compiling. This takes up to a minute or so, once.")
        return None

    def save_overload(self, signature: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, data)


def keep_in(folder: Path, dispatcher: Any) -> None:
    """Have a function's compiled code kept in this folder."""
    config: Any = numba.config
    chosen = config.CACHE_DIR
    config.CACHE_DIR = str(folder)
    try:
        dispatcher._cache = _ForgivingCache(dispatcher.py_func)
    finally:
        config.CACHE_DIR = chosen


class StructType(types.Type):
    """This is Numba's type for a struct, which is a pointer to a block of words.

    `fields` has each field's first word and its type. A struct of bound kernels also has their
    `signature`: what they take, and what they return.
    """

    def __init__(
        self, name: str, fields: dict[str, tuple[int, Any]], signature: Any = None
    ) -> None:
        self.fields = fields
        self.signature = signature
        digest = hashlib.sha256(repr((fields, signature)).encode()).hexdigest()[:16]
        super().__init__(f"{name}_{digest}")


def _place_of(builder: Any, struct: Any, word: int, kind: Any) -> Any:
    """Emit the code for a pointer to one word of a struct, as a value of this LLVM type."""
    words = builder.bitcast(struct, _WORD.as_pointer())
    return builder.bitcast(builder.gep(words, [_WORD(word)]), kind.as_pointer())


def _read_fixed(builder: Any, struct: Any, word: int, kind: Any) -> Any:
    """Emit the code that reads a word which never changes.

    It is marked as such, so that LLVM reads it before a loop and not in it.
    """
    value = builder.load(_place_of(builder, struct, word, kind))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _read_array(context: Any, builder: Any, struct: Any, word: int, kind: Any) -> Any:
    """Emit the code that reads an array in C order. Its address is at `word`, then its shape."""
    array = context.make_array(kind)(context, builder)
    shape = [_read_fixed(builder, struct, word + 1 + axis, _WORD) for axis in range(kind.ndim)]
    item_size = _WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    strides = [item_size]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    data = _read_fixed(builder, struct, word, array.data.type)
    context.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=item_size, meminfo=None
    )
    return array._getvalue()


def _read_field(context: Any, builder: Any, owner: StructType, struct: Any, name: str) -> Any:
    """Emit the code for `struct.name`, which is another struct, an array or a number."""
    word, kind = owner.fields[name]
    if isinstance(kind, StructType):
        return _read_fixed(builder, struct, word, _cgutils.voidptr_t)
    if isinstance(kind, types.Array):
        return _read_array(context, builder, struct, word, kind)
    place = _place_of(builder, struct, word, context.get_data_type(kind))
    return context.unpack_value(builder, kind, place)


def _write_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    """Emit the code for `struct.name = value`, which only a number allows."""
    owner, given_kind = signature.args
    struct, given = arguments
    word, kind = owner.fields[name]
    if isinstance(kind, StructType | types.Array):
        raise TypeError(f"A kernel cannot replace `{name}`.")
    value = context.cast(builder, given, given_kind, kind)
    place = _place_of(builder, struct, word, context.get_data_type(kind))
    context.pack_value(builder, kind, value, place)


def _unbox(kind: StructType, struct: Any, boundary: Any) -> Any:
    """Emit the code that turns a Python `Struct` into its pointer, on the way into a kernel."""
    address = boundary.pyapi.object_getattr_string(struct, "_address")
    pointer = boundary.pyapi.long_as_voidptr(address)
    boundary.pyapi.decref(address)
    return _extending.NativeValue(pointer)


class _Fields(_templates.AttributeTemplate):  # type: ignore[misc]
    """This template tells Numba the type of a struct's field."""

    key = StructType

    def generic_resolve(self, owner: StructType, name: str) -> Any:
        if name not in owner.fields:
            return None
        _, kind = owner.fields[name]
        return kind


_extending.register_model(StructType)(_extending.models.OpaqueModel)
_extending.unbox(StructType)(_unbox)
_extending.infer_getattr(_Fields)
_extending.lower_getattr_generic(StructType)(_read_field)
_extending.lower_setattr_generic(StructType)(_write_field)


def _call_at(typing: Any, bound: StructType, kernel: Any, struct: Any, arguments: Any) -> Any:
    """Type a call to the kernel at one address, on the struct at another and further arguments."""
    takes, gives = bound.signature
    if len(takes) != len(arguments):
        return None

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        """Emit the code for the call, which passes on any error that the kernel raises."""
        _, kernel_address, struct_address, further = given
        convention = context.call_conv
        kinds = (types.voidptr, *takes)
        function_type = convention.get_function_type(gives, kinds)
        callee = builder.inttoptr(kernel_address, function_type.as_pointer())
        values = [builder.inttoptr(struct_address, _cgutils.voidptr_t)]
        for position, kind in enumerate(takes):
            value = builder.extract_value(further, position)
            values.append(context.cast(builder, value, arguments[position], kind))
        status, result = convention.call_function(builder, callee, gives, kinds, values)
        with builder.if_then(status.is_error, likely=False):
            convention.return_status_propagate(builder, status)
        return result

    return gives(bound, types.int64, types.int64, arguments), generate


call_at: Callable[[Any, int, int, tuple[Any, ...]], Any] = _extending.intrinsic(_call_at)
