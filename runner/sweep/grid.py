"""This module reads `--vary`: keys, their values and all combinations. A study uses it too."""

import csv
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import Field
from fractions import Fraction
from itertools import product
from typing import Any

from solver import InputError
from solver.api.inputs import exact, is_number, read_value

Axes = dict[str, list[Any]]  # The values of each key, as they were written.
Point = dict[str, Any]  # One value for each key.
FieldOf = Callable[[str], Field[Any]]  # It refuses a key that cannot be varied.


def axes_of(vary: Any, field_of: FieldOf, most: int) -> Axes:
    """Read the values of each key, from texts such as KEY=A,B,C or from a table of lists."""
    axes: Axes = {}
    for written, values in _pairs_in(vary):
        key = key_in(written)
        field = field_of(key)
        if key in axes:
            raise InputError(f"--vary names {key} twice. Give it once, as {key}=A,B,C.")
        axes[key] = []
        for value in _listed(values):
            axes[key] += _expanded(value, field, most)
        if not axes[key]:
            raise InputError(f"--vary {written} has no values. Give each key once, as {key}=A,B,C.")
    return axes


def points_of(axes: Axes, most: int, times: int = 1) -> list[Point]:
    """List every combination, unless there are too many once each is taken so many `times`."""
    size = times * math.prod(map(len, axes.values()))
    if size > most:
        raise InputError(
            f"--vary makes {size:,} combinations, and the limit is {most:,}. Give fewer values."
        )
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def key_in(text: str) -> str:
    """Spell a key as a job file does. The names between its dots are the user's own."""
    *owners, last = str(text).strip().removeprefix("--").split(".")
    return ".".join([*owners, last.replace("-", "_")])


def flattened(table: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Give the keys with dots their dots back, since TOML makes nested tables of them."""
    for key, value in table.items():
        is_nested = key.startswith("providers") and not key.endswith(".existing")
        if is_nested and isinstance(value, Mapping):
            yield from flattened({f"{key}.{inner}": each for inner, each in value.items()})
        else:
            yield key, value


def _pairs_in(vary: Any) -> Iterator[tuple[str, Any]]:
    """Give each key as it was written, with its values in whatever form they came."""
    if isinstance(vary, Mapping):
        yield from flattened({str(key): values for key, values in vary.items()})
        return
    texts = vary if isinstance(vary, list | tuple) else [vary]
    for text in texts:
        key, _, values = str(text).partition("=")
        yield key, values


def _listed(values: Any) -> Sequence[Any]:
    """List a key's values, from a text with commas, an array, a series, a list or one value."""
    if isinstance(values, str):
        line = " ".join(values.splitlines())
        cells = next(csv.reader([line], skipinitialspace=True), [])
        return [cell.strip() for cell in cells if cell.strip()]
    if hasattr(values, "tolist"):
        values = values.tolist()
    elif hasattr(values, "to_list"):
        values = values.to_list()
    return list(values) if isinstance(values, list | tuple | range) else [values]


def _expanded(value: Any, field: Field[Any], most: int) -> list[Any]:
    """List the numbers of a range such as 1..2:0.25, or else the value alone.

    A range of numbers always has its last value, as one of counts does.
    """
    if not isinstance(value, str):
        return [value]
    match = re.fullmatch(r"(?P<first>.+?)\.\.(?P<last>[^:]+)(?::(?P<step>.+))?", value)
    if not match or not is_number(field):
        return [value]
    first = _number(match["first"], field)
    last = _number(match["last"], field)
    step = _number(match["step"] or "1", field)
    where = f"--vary {field.name}={value}"
    if not match["step"] and (last - first).denominator > 1:
        raise InputError(f"{where} needs a step. Write it as in 0.8..1:0.05.")
    if first > last or step <= 0:
        raise InputError(f"{where} is no range. Write the lower end first, and a step above 0.")
    steps = math.ceil((last - first) / step)
    if steps >= most:
        raise InputError(f"{where} has {steps + 1:,} values, and the limit is {most:,}.")
    numbers = [first + index * step for index in range(steps)]
    numbers.append(last)
    if "%" in match["last"]:  # A growth of 1 or more is taken on trust only as a percentage.
        return [f"{float(number * 100):.15g}%" for number in numbers]
    return [f"{float(number):.15g}" for number in numbers]


def _number(text: str, field: Field[Any]) -> Fraction:
    """Read an end or the step of a range, as an exact number in the field's unit."""
    measure: Any = "share" if "%" in text else field.metadata["measure"]
    value = read_value(field.name, text, measure)
    if not math.isfinite(value):
        raise InputError(f"--vary {field.name}: {text!r} cannot be part of a range.")
    return exact(value)
