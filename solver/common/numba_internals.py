"""Everything that leans on names which Numba does not promise to keep.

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
    template = dispatcher.get_call_template

    def widened(kind: Any) -> Any:
        plain = types.unliteral(kind)
        return numba.int64 if getattr(plain, "signed", False) else plain

    dispatcher.get_call_template = lambda kinds, named: template([*map(widened, kinds)], named)


def entry_of(dispatcher: Any, takes: tuple[Any, ...]) -> tuple[int, Any]:
    """Compile or load a function for these types, and return its address and its result's type."""
    dispatcher.compile(takes)
    compiled = dispatcher.overloads[takes]
    address = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)
    return int(address), compiled.signature.return_type


class _ForgivingCache(_FunctionCache):  # type: ignore[misc]
    """A file that cannot be read or written is a reason to compile, and not to stop."""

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
    """A pointer to a block of words. `fields` has each field's first word and its type.

    A struct of bound kernels also has their `signature`: what they take, and what they return.
    """

    def __init__(
        self, name: str, fields: dict[str, tuple[int, Any]], signature: Any = None
    ) -> None:
        self.fields = fields
        self.signature = signature
        digest = hashlib.sha256(repr((fields, signature)).encode()).hexdigest()[:16]
        super().__init__(f"{name}_{digest}")


def _place_of(builder: Any, struct: Any, word: int, kind: Any) -> Any:
    words = builder.bitcast(struct, _WORD.as_pointer())
    return builder.bitcast(builder.gep(words, [_WORD(word)]), kind.as_pointer())


def _read_field(context: Any, builder: Any, owner: StructType, struct: Any, name: str) -> Any:
    def fixed(word: int, kind: Any) -> Any:
        """Mark the word as never changing, so that LLVM reads it before a loop and not in it."""
        value = builder.load(_place_of(builder, struct, word, kind))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    word, kind = owner.fields[name]
    if isinstance(kind, StructType):
        return fixed(word, _cgutils.voidptr_t)
    if not isinstance(kind, types.Array):
        place = _place_of(builder, struct, word, context.get_data_type(kind))
        return context.unpack_value(builder, kind, place)
    array = context.make_array(kind)(context, builder)
    shape = [fixed(word + 1 + axis, _WORD) for axis in range(kind.ndim)]
    strides = [_WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    data = fixed(word, array.data.type)
    context.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None
    )
    return array._getvalue()


def _write_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    word, kind = signature.args[0].fields[name]
    if isinstance(kind, StructType | types.Array):
        raise TypeError(f"A kernel cannot replace `{name}`.")
    value = context.cast(builder, arguments[1], signature.args[1], kind)
    place = _place_of(builder, arguments[0], word, context.get_data_type(kind))
    context.pack_value(builder, kind, value, place)


def _unbox(kind: StructType, struct: Any, boundary: Any) -> Any:
    address = boundary.pyapi.object_getattr_string(struct, "_address")
    pointer = boundary.pyapi.long_as_voidptr(address)
    boundary.pyapi.decref(address)
    return _extending.NativeValue(pointer)


class _Fields(_templates.AttributeTemplate):  # type: ignore[misc]
    """Tells Numba the type of a struct's field."""

    key = StructType

    def generic_resolve(self, owner: StructType, name: str) -> Any:
        return owner.fields[name][1] if name in owner.fields else None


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
        convention = context.call_conv
        kinds = (types.voidptr, *takes)
        function = convention.get_function_type(gives, kinds)
        callee = builder.inttoptr(given[1], function.as_pointer())
        values = [builder.inttoptr(given[2], _cgutils.voidptr_t)]
        for at, kind in enumerate(takes):
            value = builder.extract_value(given[3], at)
            values.append(context.cast(builder, value, arguments[at], kind))
        status, result = convention.call_function(builder, callee, gives, kinds, values)
        with builder.if_then(status.is_error, likely=False):
            convention.return_status_propagate(builder, status)
        return result

    return gives(bound, types.int64, types.int64, arguments), generate


call_at: Callable[[Any, int, int, tuple[Any, ...]], Any] = _extending.intrinsic(_call_at)
