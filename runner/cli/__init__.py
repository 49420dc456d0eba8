"""These are the commands. Each imports what it needs when it runs, so that --help is quick.

Start reading at `main` below, and then at `sweep`. Each command has a module of its name, but for
`failures` and `rollout`, which are in `whatif`. A command's docstring is its help. `parameters`
makes flags from the option dataclasses, and `command` adjusts how Typer reads and shows them.
"""

import io
import os
import sys
from contextlib import suppress
from typing import Annotated

import typer

from runner.backends.interrupts import watchdog
from runner.backends.scratch import clear_abandoned_folders
from runner.cli import (
    compare,
    evaluate,
    explore,
    init,
    inspect,
    next_year,
    prove,
    report,
    study,
    sweep,
    whatif,
)
from runner.cli.command import Command, Group
from runner.errors import FailureError, StoppedError
from runner.terminal.console import explain_waits, log
from solver import InputError
from solver.api.inputs import VERSION

app = typer.Typer(
    cls=Group,
    help="Plan video caches in an ISP's network, so that the busiest link carries the least.",
    epilog="Try: runner sweep --caches 15..42 --seeds 3. For your own network: runner init DIR",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for command in (
    init.init,
    sweep.sweep,
    explore.explore,
    prove.prove,
    inspect.inspect,
    evaluate.evaluate,
    report.report,
    compare.compare,
    next_year.next_year,
    whatif.failures,
    whatif.rollout,
    study.study,
):
    app.command(cls=Command)(command)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from runner.backends.worker import library_versions

        print(f"ott-cache-planner {VERSION} ({library_versions()})")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version",
            callback=_print_version,
            is_eager=True,
            help="Show the version, and those of the libraries that decide a plan.",
        ),
    ] = False,
) -> None:
    pass  # Typer needs a callback for the options that come before a command.


def main() -> None:
    """Run a command, and turn its errors into one line and an exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # A name must not crash a legacy console.
    with suppress(OSError):  # With no temporary folder, there is nothing to clear.
        clear_abandoned_folders()
    explain_waits()
    try:
        with watchdog():
            app(prog_name="runner")
    except BrokenPipeError:  # Whoever read the output has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except StoppedError as stopped:
        log(stopped, "yellow")
        sys.exit(130)
    except (InputError, FailureError, OSError) as error:
        log(f"Error: {error}", "red")
        sys.exit(2 if isinstance(error, InputError) else 1)
