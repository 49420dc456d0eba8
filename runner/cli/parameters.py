"""Flags are made from the fields of option dataclasses, so a key and its flag cannot differ."""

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
_ONLY_IN_FILES = ("providers", "variants")  # These keys get no flag.
# Each panel of the help has the names of its flags, parted by spaces.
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
    """Make an option that takes a share, such as 0.9 or 90%."""
    return typer.Option(
        help=text, metavar="X", parser=lambda given: float(read_value(name, given, "share"))
    )


def rate_option(name: str, text: str) -> Any:
    """Make an option that takes a rate, in Gb/s unless it has a unit."""
    return typer.Option(
        help=text, metavar="X", parser=lambda given: float(read_value(name, given, "Gb/s"))
    )


def with_flags(*groups: tuple[Any, str]) -> Callable[[Command], Command]:
    """Give a command a flag per field of each (dataclass, help panel).

    Those that the user gives, and `--scenario`, reach it as one dictionary, `keys`.
    """

    def decorate(command: Command) -> Command:
        signature = inspect.signature(command)
        own = [parameter for name, parameter in signature.parameters.items() if name != "keys"]
        added = _flag_parameters(groups)

        def run(**values: Any) -> None:
            keys = {}
            for parameter in added:
                value = values.pop(parameter.name)
                if value not in (None, []):
                    keys[parameter.name] = value
            command(keys=keys, **values)

        # Typer reads a command's name, help and flags from these.
        run.__name__ = command.__name__
        run.__doc__ = command.__doc__
        parameters = [*added, *(each.replace(kind=each.KEYWORD_ONLY) for each in own)]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        return run

    return decorate


def _flag_parameters(groups: tuple[tuple[Any, str], ...]) -> list[inspect.Parameter]:
    """List a parameter for each scenario key and each field of the groups, the main ones first."""
    placed = []
    for group, usual_panel in ((ScenarioKeys, "Model"), *groups):
        for field in fields(group):
            if field.name not in _ONLY_IN_FILES:
                placed.append((field, _panel(field, usual_panel)))
    placed.sort(key=lambda pair: _rank(pair[0]))
    parameters = [_parameter(field.name, _flag(field, panel)) for field, panel in placed]
    parameters.append(_parameter("scenario", Scenarios))
    return parameters


def _rank(field: Field[Any]) -> int:
    """Give a flag's place among the main ones. All others come after those."""
    return _MAIN.index(field.name) if field.name in _MAIN else len(_MAIN)


def _parameter(name: str, annotation: Any) -> inspect.Parameter:
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def _panel(field: Field[Any], usual: str) -> str | None:
    """Name the panel of the help that shows a field's flag. The main flags stand in none."""
    if field.name in _MAIN:
        return None
    for panel, names in _PANELS.items():
        if field.name in names.split():
            return panel
    return usual


def _flag(field: Field[Any], panel: str | None) -> Any:
    """Give the annotation from which Typer makes a field's flag."""
    kind: Any = str if choices_of(field) else field.type
    if get_origin(kind) in (Union, UnionType):
        [kind] = [each for each in get_args(kind) if each is not NoneType]
    if get_origin(kind) is tuple:
        kind = list[str]
    # The choices go in the text: as a column of their own they would leave it no room.
    choices = f" One of {', '.join(choices_of(field))}." if choices_of(field) else ""
    text = f"{field.metadata['help']}{choices} {_default(field)}".strip()
    # A switch that is off by default is named here, so that Typer gives it no --no- form.
    names = [f"--{field.name.replace('_', '-')}"] if field.default is False else []
    metavar = {int: "N", float: "X", bool: " "}.get(kind, "TEXT")
    if is_number(field):
        kind = str  # It may have a unit, which the field's own check reads.
    return Annotated[
        kind | None,
        typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel, show_default=False),
    ]


def _default(field: Field[Any]) -> str:
    """Give the sentence of a flag's help that names its default, if it has one."""
    if field.name in PRESETS["memetic"]:
        usual = _spelled(PRESETS["memetic"][field.name])
        classic = _spelled(PRESETS["classic"][field.name])
        if classic != usual:
            return f"Default: {usual}; classic: {classic}."
        return f"Default: {usual}."
    if field.default in (None, ()):
        return ""
    return f"Default: {_spelled(field.default)}."


def _spelled(value: object) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    return str(value)
