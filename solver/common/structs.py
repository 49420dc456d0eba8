"""A struct is an object that Python and kernels share.

Numba passes a tuple of arrays by copying every word of it. A `Struct` travels as one pointer to a
block of words, which holds its numbers, and the addresses of its arrays and of other structs.
"""

from functools import cache
from numbers import Integral, Real
from typing import Any, ClassVar, NoReturn, Self, dataclass_transform, get_origin

import numba
import numpy as np

from solver.common.arrays import Flags, Floats, Ints, Keys, Records
from solver.common.numba_internals import StructType

_NUMBER_TYPES = {int: numba.int64, float: numba.float64, bool: numba.boolean}
# A number of each type may be set to these.
_ACCEPTED = {int: Integral, float: Real, bool: (bool, np.bool_)}
# Each kind of array must have elements of this type.
_ELEMENTS = {
    Ints: np.signedinteger,
    Floats: np.float64,
    Flags: np.bool_,
    Keys: np.uint64,
    Records: np.void,
}


@dataclass_transform(kw_only_default=True, eq_default=False)
class Struct:
    """A struct holds numbers, the arrays of `arrays.py`, and other structs, for Python and kernels.

    Declare its fields as for a dataclass.

    Both sides may change a number, or the contents of an array. Neither may swap an array for
    another, since the other side would go on reading the old one. `replace` makes a new struct.
    """

    _defaults: ClassVar[dict[str, Any]]
    _numbers: ClassVar[list[str]]  # These fields take the first words, one each.
    _others: ClassVar[list[str]]  # These fields are arrays and structs.

    # Each struct has its own of these. They are marked `ClassVar` so as not to count as fields.
    _words: ClassVar[Any]
    _address: ClassVar[int]
    _numba_type_: ClassVar[StructType]

    def __init_subclass__(cls) -> None:
        """Sort the declared fields, and make each number a property that lives in its word."""
        super().__init_subclass__()
        kinds = cls.__annotations__
        cls._defaults = {name: vars(cls)[name] for name in kinds if name in vars(cls)}
        cls._numbers = [name for name in kinds if kinds[name] in _NUMBER_TYPES]
        cls._others = [name for name in kinds if kinds[name] not in _NUMBER_TYPES]
        for word, name in enumerate(cls._numbers):
            setattr(cls, name, _number_at(word, name, kinds[name]))

    def __init__(self, **given: Any) -> None:
        owner = type(self)
        kinds = owner.__annotations__
        values = owner._defaults | given
        if vars(self):
            raise TypeError(f"This {owner.__name__} has been made already.")
        if values.keys() != kinds.keys():
            wrong = ", ".join(sorted(values.keys() ^ kinds.keys()))
            raise TypeError(f"These fields of {owner.__name__} are unknown or missing: {wrong}.")
        for name in owner._others:
            _check(f"{owner.__name__}.{name}", kinds[name], values[name])
            vars(self)[name] = values[name]
        self._lay_out()
        for name in owner._numbers:
            setattr(self, name, values[name])

    def _lay_out(self) -> None:
        """Make the block of words, with the numbers at zero, and the Numba type that describes it.

        A struct in a field takes a word for its address. An array takes one more for each axis.
        """
        owner = type(self)
        kinds = owner.__annotations__
        words = [0] * len(owner._numbers)
        layout = [(name, word, kinds[name]) for word, name in enumerate(owner._numbers)]
        for name in owner._others:
            value = vars(self)[name]
            if isinstance(value, Struct):
                layout.append((name, len(words), value._numba_type_))
                words.append(value._address)
            else:
                layout.append((name, len(words), (value.dtype, value.ndim)))
                words += [value.ctypes.data, *value.shape]
        vars(self)["_words"] = np.array(words, np.int64)
        vars(self)["_address"] = self._words.ctypes.data
        vars(self)["_numba_type_"] = _type_of(owner.__name__, tuple(layout))

    def replace(self, **changes: Any) -> Self:
        """Make a struct with these changes, which shares all its other arrays with this one."""
        fields = {name: getattr(self, name) for name in type(self).__annotations__}
        return type(self)(**fields | changes)

    def __setattr__(self, name: str, value: Any) -> None:
        if name in self._numbers:
            super().__setattr__(name, value)
        elif name not in self._others:
            raise AttributeError(f"{type(self).__name__} has no field `{name}`.")
        elif value is not vars(self)[name]:  # `struct.array += 1` assigns the same array again.
            raise AttributeError(f"`{name}` cannot be swapped. Fill it in place, or use `replace`.")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"`{name}` cannot be deleted, since kernels may still read it.")

    def __reduce_ex__(self, protocol: Any) -> NoReturn:
        raise TypeError(f"A {type(self).__name__} cannot be copied or pickled. Use `replace`.")


def _check(field: str, kind: Any, value: Any) -> None:
    """Refuse a value that is not the kind of struct or of array that its field declares."""
    if kind not in _ELEMENTS:
        wanted = get_origin(kind) or kind
        if not isinstance(value, wanted):
            raise TypeError(f"{field} must be a {wanted.__name__}, not a {type(value).__name__}.")
    elif not isinstance(value, np.ndarray) or not issubclass(value.dtype.type, _ELEMENTS[kind]):
        found = getattr(value, "dtype", type(value).__name__)
        raise TypeError(f"{field} must be an array of {_ELEMENTS[kind].__name__}, not of {found}.")
    elif not value.flags.carray:
        raise TypeError(f"{field} must be a writable array in C order.")


def _number_at(word: int, name: str, kind: type) -> property:
    """Make the property that reads and writes a number in this word of a struct."""
    stored = np.float64 if kind is float else np.int64

    def read(struct: Struct) -> Any:
        return kind(struct._words.view(stored)[word])

    def write(struct: Struct, value: float) -> None:
        if not isinstance(value, _ACCEPTED[kind]):  # type: ignore[arg-type]
            raise TypeError(f"`{name}` must be of type {kind.__name__}, and {value!r} is not.")
        struct._words.view(stored)[word] = value

    return property(read, write)


@cache
def _type_of(name: str, layout: tuple[tuple[str, int, Any], ...]) -> StructType:
    """Give Numba's type for a struct, from each field's name, first word and kind."""
    return StructType(name, {field: (word, _field_type(kind)) for field, word, kind in layout})


def _field_type(kind: Any) -> Any:
    """Give Numba's type for an array's (dtype, axes), a number's Python type, or a struct's own."""
    if isinstance(kind, tuple):
        dtype, axes = kind
        return numba.types.Array(numba.from_dtype(dtype), axes, "C")
    return _NUMBER_TYPES.get(kind, kind)
