"""`runner explore` opens a plan in the browser."""

import os
import signal
import sys
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from runner.backends.interrupts import winding_down
from runner.cli.inspect import one_draft
from runner.cli.parameters import Job
from runner.terminal.console import log, warn
from solver import InputError, Scenario
from solver.api.inputs import entry_of


def explore(
    folder: Annotated[
        Path | None, typer.Argument(metavar="DIR", help="A sweep's results folder.")
    ] = None,
    job: Job = None,
    scenario: Annotated[
        str | None, typer.Option(help="Which, if there are several. Default: the first.")
    ] = None,
    caches: Annotated[
        int | None, typer.Option(help="Start from this count, and not the recommended one.")
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open the page in the browser.")] = True,
    port: Annotated[
        int, typer.Option(help="The port on 127.0.0.1. Default: any free one.", show_default=False)
    ] = 0,
) -> None:
    """Open a plan in the browser, to try changes and see what they do.

    \b
    Examples:
      runner explore outputs/mine
      runner explore --job mine/job.toml
    """
    from runner.explorer.server import Explorer, Server

    if (folder is None) == (job is None):
        raise InputError("Give either a results folder, or --job for today's network.")
    if folder is None and caches is not None:
        raise InputError("--caches names a plan of a results folder. With --job, leave it out.")
    if folder:
        chosen, entries = _stored_plan(folder, scenario, caches)
    else:
        chosen, entries = _today(job, scenario)
    _compile_for(chosen)
    server = Server.of(Explorer(chosen, entries), port)
    print(server.address, flush=True)
    log("The explorer runs until Ctrl-C. It changes nothing in the folder.")
    if browser:
        # A browser in the terminal would not return until it had its page.
        threading.Thread(target=webbrowser.open, args=(server.address,), daemon=True).start()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    winding_down.set()  # The server heeds a signal itself.
    with suppress(KeyboardInterrupt):
        server.run()
    sys.stdout.flush()
    os._exit(130)  # Python would wait for an answer that is still being worked out.


def _stored_plan(folder: Path, name: str | None, caches: int | None) -> tuple[Scenario, list[Any]]:
    """Read a scenario and its plan's caches. Take no lock, since even that writes to the folder."""
    from runner.analysis.findings import Findings
    from runner.analysis.results import read_results
    from runner.store.folder import Folder
    from runner.store.records import entries_of

    results = read_results(Folder(folder, warn))
    scenario, *others = results.chosen([name] if name else None)
    if others:
        log(f"This is {scenario.name}. --scenario chooses another, such as {others[0].name!r}.")
    return scenario, entries_of(Findings(results, scenario, caches).best)


def _today(job: Path | None, name: str | None) -> tuple[Scenario, list[Any]]:
    """Read a job's scenario, and list the caches that it has already."""
    from runner.sweep.scenarios import finished

    keys = {"scenario": [name]} if name else {}
    scenario = finished(one_draft(keys, job), warn)
    return scenario, [entry_of(scenario, cache) for cache in scenario.existing]


def _compile_for(scenario: Scenario) -> None:
    """Compile the evaluator now, so that the first edit is as quick as the others."""
    from solver.api import work

    if work.uncompiled([scenario]):
        log("Compiling the evaluator. This takes up to a minute or so, once.")
    work.warm_up(scenario)
