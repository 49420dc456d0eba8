"""The commands. Each imports what it needs when it runs, so that --help is quick."""

import io
import sys

import typer

from runner.cli import evaluate, inspect, report, study, sweep, whatif
from runner.errors import FailureError, StoppedError
from runner.terminal.console import log
from solver import InputError

app = typer.Typer(
    help="Plan video caches in an ISP's network, so that the busiest link carries the least.",
    epilog="Start with: runner sweep --caches 15..42 --seeds 3",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for command in (
    sweep.sweep,
    inspect.inspect,
    evaluate.evaluate,
    report.report,
    whatif.failures,
    whatif.rollout,
    study.study,
):
    app.command()(command)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # A name must not crash a legacy console.
    try:
        app(prog_name="runner")
    except StoppedError as stopped:
        log(stopped, "yellow")
        sys.exit(130)
    except (InputError, FailureError, OSError) as error:
        log(f"Error: {error}", "red")
        sys.exit(2 if isinstance(error, InputError) else 1)
