"""Dataclass fields that carry their help text and limits, so that each option is declared once."""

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
    literal: Any = Literal
    return literal[choices] if (choices := option.metadata["choices"]) else option.type


def without_defaults(values: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """Digests leave out what a later release added, so that they stay as they were."""
    return {k: v for k, v in values.items() if k not in defaults or defaults[k] != v}


def check_fields(options: Any) -> None:
    """Convert each field of a frozen dataclass to its type, or say what is wrong with it."""
    from pydantic import ValidationError  # Slow to import, and --help does not need it.

    for name, adapter in _adapters(options.__class__).items():
        value = getattr(options, name)
        measure = _measures(options.__class__).get(name)
        if measure and isinstance(value, str):
            value = read_value(name, value, measure)
        is_choice = isinstance(value, str) and name in _choice_fields(options.__class__)
        try:
            converted = adapter.validate_python(value.strip().lower() if is_choice else value)
        except ValidationError as error:
            reason = error.errors()[0]["msg"].replace("Input should", "it should")
            raise InputError(f"{name} = {value!r:.80} is not valid: {reason}.") from None
        if isinstance(value, bool) and not isinstance(converted, bool):
            raise InputError(f"{name} = {value} is not valid: it should be a number.")
        object.__setattr__(options, name, converted)


def check_keys(given: Mapping[str, object], known: Iterable[str], where: object) -> None:
    names = list(known)
    for key in given:
        if key not in names:
            remedy = suggestion(key, names) or f" The keys are {', '.join(names)}."
            raise InputError(f"{where}: unknown key {key!r}.{remedy}")


def field_names(options: Any) -> list[str]:
    return [each.name for each in fields(options)]


def choices_of(option: Field[Any]) -> tuple[str, ...]:
    kinds = (type_of(option), *get_args(option.type))
    return next((get_args(kind) for kind in kinds if get_origin(kind) is Literal), ())


def is_number(option: Field[Any]) -> bool:
    return (
        bool({int, float} & {option.type, *get_args(option.type)})
        and get_origin(option.type) is not tuple
    )


@cache
def _measures(kind: Any) -> dict[str, Measure]:
    return {each.name: each.metadata["measure"] for each in fields(kind) if is_number(each)}


@cache
def _choice_fields(kind: Any) -> set[str]:
    return {each.name for each in fields(kind) if choices_of(each)}


@cache
def _adapters(kind: Any) -> dict[str, Any]:
    import pydantic

    config = pydantic.ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True)
    types: dict[str, Any] = {
        each.name: Annotated[type_of(each), pydantic.Field(**each.metadata["limits"])]
        for each in fields(kind)
    }
    return {name: pydantic.TypeAdapter(limited, config=config) for name, limited in types.items()}
