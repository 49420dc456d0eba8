"""Flags made from the fields of option dataclasses, so that a key and its flag cannot differ."""

import inspect
from collections.abc import Callable
from dataclasses import Field, fields
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

import typer

from solver.api.inputs import PRESETS, ScenarioKeys, choices_of, is_number, read_value

Command = Callable[..., None]
Scenarios = Annotated[
    list[str] | None,
    typer.Option(
        help="bornholm-ring, bornholm-double-ring (both synthetic stand-ins), or a TOML file.",
        metavar="TEXT",
    ),
]
Job = Annotated[
    Path | None, typer.Option(help="A TOML file of these same options. Flags override it.")
]
# The flags that most people need come first. The scenario's others are grouped.
_MAIN = (
    "network",
    "nodes",
    "cache_gbps",
    "gateways",
    "caches",
    "seeds",
    "vary",
    "protect",
    "objective",
    "out",
)
_ONLY_IN_FILES = ("providers", "variants")
_PANELS = {
    "Prices and limits": "cache_cost site_cost port_gbps port_cost utilisation_limit failure_limit "
    "currency max_unserved transit_cost cache_yearly_cost site_yearly_cost port_yearly_cost",
    "Forecast and years": "forecast_error periods shared_error confidence years growth "
    "background_growth discount_rate",
    "Other traffic": "traffic video_share failed_background",
    "Reading the files": "columns merge_by link_rows network_sheet nodes_sheet traffic_sheet "
    "provider_demand_sheet percentile whole_streams encoding decimal largest_component",
}
Json = Annotated[bool, typer.Option("--json", help="Print JSON instead.")]


def share_option(name: str, text: str) -> Any:
    return typer.Option(
        help=text, metavar="X", parser=lambda given: float(read_value(name, given, "share"))
    )


def rate_option(name: str, text: str) -> Any:
    return typer.Option(
        help=text, metavar="X", parser=lambda given: float(read_value(name, given, "Gb/s"))
    )


def with_flags(*groups: tuple[Any, str]) -> Callable[[Command], Command]:
    """Give a command a flag per field of each (dataclass, help panel).

    Those that the user gives, and `--scenario`, reach it as one dictionary, `keys`.
    """

    def decorate(command: Command) -> Command:
        own = [p for name, p in inspect.signature(command).parameters.items() if name != "keys"]
        keys = [(each, _panel(each, "Model")) for each in fields(ScenarioKeys)]
        keys += [(each, _panel(each, panel)) for group, panel in groups for each in fields(group)]
        keys = [pair for pair in keys if pair[0].name not in _ONLY_IN_FILES]
        keys.sort(key=lambda pair: _MAIN.index(pair[0].name) if pair[1] is None else len(_MAIN))
        added = [_parameter(each.name, _flag(each, panel)) for each, panel in keys]
        added.append(_parameter("scenario", Scenarios))

        def run(**values: Any) -> None:
            keys = {parameter.name: values.pop(parameter.name) for parameter in added}
            command(keys={k: v for k, v in keys.items() if v not in (None, [])}, **values)

        run.__name__, run.__doc__ = command.__name__, command.__doc__
        parameters = [*added, *(each.replace(kind=each.KEYWORD_ONLY) for each in own)]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        return run

    return decorate


def _parameter(name: str, annotation: Any) -> inspect.Parameter:
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def _panel(field: Field[Any], usual: str) -> str | None:
    named = (panel for panel, names in _PANELS.items() if field.name in names.split())
    return None if field.name in _MAIN else next(named, usual)


def _flag(field: Field[Any], panel: str | None) -> Any:
    """The annotation from which Typer makes a field's flag."""
    kind: Any = str if choices_of(field) else field.type
    if get_origin(kind) in (Union, UnionType):
        [kind] = [each for each in get_args(kind) if each is not NoneType]
    if get_origin(kind) is tuple:
        kind = list[str]
    # The choices go in the text: as a column of their own they would leave it no room.
    choices = f" One of {', '.join(choices_of(field))}." if choices_of(field) else ""
    text = f"{field.metadata['help']}{choices} {_default(field)}".strip()
    names = [f"--{field.name.replace('_', '-')}"] if field.default is False else []
    metavar = {int: "N", float: "X", bool: " "}.get(kind, "TEXT")
    if is_number(field):
        kind = str  # It may have a unit, which the field's own check reads.
    return Annotated[
        kind | None,
        typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel, show_default=False),
    ]


def _default(field: Field[Any]) -> str:
    if field.name in PRESETS["memetic"]:
        ours, classic = (_spelled(PRESETS[name][field.name]) for name in ("memetic", "classic"))
        return f"Default: {ours}" + (f"; classic: {classic}." if classic != ours else ".")
    return "" if field.default in (None, ()) else f"Default: {_spelled(field.default)}."


def _spelled(value: object) -> str:
    return ("on" if value else "off") if isinstance(value, bool) else str(value)
