"""This module has what our commands do otherwise than Typer's own."""

from typing import Any

from typer.core import TyperCommand, TyperGroup

from runner.terminal.console import warn


def _without_types_for_switches(parameters: list[Any]) -> list[Any]:
    """Blank each switch's type. Typer would show `--help <bool>`, as if it took a value."""
    for parameter in parameters:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = " "
    return parameters


class Group(TyperGroup):
    """This is `runner` itself, the group of all the commands."""

    def get_params(self, ctx: Any) -> list[Any]:
        return _without_types_for_switches(super().get_params(ctx))


class Command(TyperCommand):
    """This is one command of `runner`. It warns of repeated flags, and may have `--help-all`."""

    def get_params(self, ctx: Any) -> list[Any]:
        return _without_types_for_switches(super().get_params(ctx))

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        self._warn_of_repeats(args)
        if any(parameter.name == "help_all" for parameter in self.params):
            shows_all = "--help-all" in args
            # The options that most people need stand in no panel.
            for parameter in self.params:
                is_rare = bool(getattr(parameter, "rich_help_panel", None))
                parameter.hidden = is_rare and not shows_all  # type: ignore[attr-defined]
            if shows_all:
                args = ["--help"]
        return super().parse_args(ctx, args)

    def _warn_of_repeats(self, args: list[str]) -> None:
        """Warn of a flag that takes one value and is given several, since only the last counts."""
        flags = [word.partition("=")[0] for word in args]
        for parameter in self.params:
            names = (*parameter.opts, *parameter.secondary_opts)
            given = [flag for flag in flags if flag in names and flag.startswith("-")]
            is_repeated_switch = getattr(parameter, "is_flag", False) and len(set(given)) == 1
            if len(given) > 1 and not parameter.multiple and not is_repeated_switch:
                warn(f"{given[-1]} is given {len(given)} times, and only the last counts.")
