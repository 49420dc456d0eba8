"""An option is declared once, as a dataclass field that carries its help text and its limits."""

from collections.abc import Iterable, Mapping
from dataclasses import Field, field, fields
from functools import cache
from typing import Annotated, Any, Literal, get_args, get_origin

from solver.common.errors import InputError, suggestion
from solver.common.values import Measure, read_value


def option(
    default: Any,
    help: str,
    choices: Iterable[str] = (),
    measure: Measure = "amount",
    **limits: float,
) -> Any:
    """Declare a field. `limits` are Pydantic's: `ge`, `gt`, `le` and `lt`."""
    metadata = {"help": help, "choices": tuple(choices), "measure": measure, "limits": limits}
    return field(default=default, metadata=metadata)


def type_of(option: Field[Any]) -> Any:
    """Give a field's type. If it was declared with choices, that is a `Literal` of them."""
    choices = option.metadata["choices"]
    if not choices:
        return option.type
    literal: Any = Literal
    return literal[choices]


def without_defaults(values: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """Leave out the values that are at these defaults.

    That is how digests leave out what a later release added, so that they stay as they were.
    """
    return {
        name: value
        for name, value in values.items()
        if name not in defaults or defaults[name] != value
    }


def check_fields(options: Any) -> None:
    """Convert each field of a frozen dataclass to its type, or say what is wrong with it."""
    from pydantic import ValidationError  # Slow to import, and --help does not need it.

    owner = options.__class__
    for name, adapter in _adapters(owner).items():
        value = getattr(options, name)
        measure = _measures(owner).get(name)
        if measure and isinstance(value, str):
            value = read_value(name, value, measure)
        tidied = value
        if isinstance(value, str) and name in _choice_fields(owner):
            tidied = value.strip().lower()
        try:
            converted = adapter.validate_python(tidied)
        except ValidationError as error:
            reason = error.errors()[0]["msg"].replace("Input should", "it should")
            raise InputError(f"{name} = {value!r:.80} is not valid: {reason}.") from None
        if isinstance(value, bool) and not isinstance(converted, bool):
            raise InputError(f"{name} = {value} is not valid: it should be a number.")
        object.__setattr__(options, name, converted)


def check_keys(given: Mapping[str, object], known: Iterable[str], where: object) -> None:
    """Refuse any key that is not known. The message starts with `where`."""
    names = list(known)
    for key in given:
        if key not in names:
            remedy = suggestion(key, names) or f" The keys are {', '.join(names)}."
            raise InputError(f"{where}: unknown key {key!r}.{remedy}")


def field_names(options: Any) -> list[str]:
    return [each.name for each in fields(options)]


def choices_of(option: Field[Any]) -> tuple[str, ...]:
    """List the words that a field accepts, or none if it is not a choice."""
    for kind in (type_of(option), *get_args(option.type)):
        if get_origin(kind) is Literal:
            return get_args(kind)
    return ()


def is_number(option: Field[Any]) -> bool:
    """Say whether a field holds a single number, which may be optional."""
    if get_origin(option.type) is tuple:
        return False
    kinds = {option.type, *get_args(option.type)}
    return int in kinds or float in kinds


@cache
def _measures(owner: Any) -> dict[str, Measure]:
    """Give the measure of each number in a dataclass, by the field's name."""
    return {each.name: each.metadata["measure"] for each in fields(owner) if is_number(each)}


@cache
def _choice_fields(owner: Any) -> set[str]:
    return {each.name for each in fields(owner) if choices_of(each)}


@cache
def _adapters(owner: Any) -> dict[str, Any]:
    """Give Pydantic's validator for each field of a dataclass, by the field's name."""
    import pydantic

    config = pydantic.ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True)
    adapters: dict[str, Any] = {}
    for each in fields(owner):
        limited: Any = Annotated[type_of(each), pydantic.Field(**each.metadata["limits"])]
        adapters[each.name] = pydantic.TypeAdapter(limited, config=config)
    return adapters
