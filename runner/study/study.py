"""This module runs a study from start to finish."""

import os
import textwrap
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl
import tomli_w

from runner.analysis.results import write_table
from runner.backends.interrupts import stop_requests
from runner.report.style import save, styled
from runner.store.files import write_atomically
from runner.store.lock import locked
from runner.study import comparison
from runner.study.flags import StudyOptions
from runner.study.trials import Trials
from runner.sweep.executor import open_executor
from runner.sweep.flags import ExecutionOptions
from runner.sweep.request import Keys, Sweep, only, pick, plan_sweep
from runner.terminal.console import say, say_path, show, warn
from runner.terminal.dashboard import TERMINAL
from solver import InputError, Scenario, SearchSettings
from solver.api.inputs import BUILT_NETWORKS, BUNDLED, FILE_KEYS, ScenarioKeys

if TYPE_CHECKING:
    from runner.study.tuning import Tuning


def run_study(keys: Keys, overwrite: bool) -> None:
    """Run each setting as a sweep, all on one pool."""
    options = pick(StudyOptions, keys)
    execution = pick(ExecutionOptions, keys)
    fixed = only(SearchSettings, keys)
    _check(options)
    settings = {}
    for point in options.grid():
        label = " ".join(f"{name}={value}" for name, value in point.items())
        settings[label] = pick(SearchSettings, fixed | point)
    base = _base_sweep(keys, options)
    if execution.out:
        path = Path(execution.out)
    else:
        path = base.default_folder("study", options.vary, options.auto)
    with locked(path), stop_requests() as stop:
        with open_executor(execution, TERMINAL, stop) as executor:
            trials = Trials(base, path, executor, overwrite)
            if options.auto:
                from runner.study.tuning import DEFAULTS, TUNED, tune

                tuning = tune(trials, fixed, options.budget)
                runs = tuning.runs
                order = [DEFAULTS, TUNED]
            else:
                tuning = None
                runs = trials.run(settings, base.seeds)
                order = list(settings)
        _present(runs, base, order, path)
        if tuning:
            _write_job(tuning, keys, path / "tuned.toml")


def _check(options: StudyOptions) -> None:
    if bool(options.vary) == options.auto:
        raise InputError(
            "Give either settings to compare, as in --vary population=8,16, or --auto."
        )
    if options.auto and not find_spec("optuna"):
        raise InputError("--auto needs Optuna. In the checkout, run: pip install '.[tune]'")


def _base_sweep(keys: Keys, options: StudyOptions) -> Sweep:
    """Plan the sweep that each setting repeats. It computes nothing but the search."""
    lean = {"seeds": options.seeds, "availability": "1", "bounds": False, "baselines": False}
    sweep = plan_sweep(keys | lean | {"vary": ()}, warn)  # What a study varies is no scenario key.
    if options.caches and None in sweep.counts.values():
        raise InputError("--caches auto is for `sweep`. Give a study its counts, such as 15,20.")
    if options.caches:
        return sweep
    fewest: dict[Scenario, list[int] | None] = {
        scenario: [min(scenario.min_caches, scenario.max_caches)] for scenario in sweep.counts
    }
    return replace(sweep, counts=fewest)


def _present(runs: pl.DataFrame, base: Sweep, order: list[str], path: Path) -> None:
    """Write the study's tables and its plot, and print a listing for each scenario and count."""
    summary = comparison.summarise(runs)
    write_table(path / "study_runs.parquet", runs)
    write_table(path / "study.parquet", summary)
    points = comparison.points_of(summary, base.counts, order)
    with styled():
        save(comparison.plot(points), path, "study")
    for point in points:
        show(comparison.listing_of(point))
    say()
    say_path("Tables and plot", path)


def _write_job(tuning: "Tuning", keys: Keys, path: Path) -> None:
    """Write a job file with the winner's settings, as comments unless they are better."""
    job = only(ScenarioKeys, keys) | only(SearchSettings, keys)
    for key in FILE_KEYS:
        if key in job:
            job[key] = _relative_to(path.parent, job[key])
    if "scenario" in keys:
        job["scenario"] = [_relative_to(path.parent, source) for source in keys["scenario"]]
    if "caches" in keys:
        job["caches"] = keys["caches"]
    winner = tomli_w.dumps(tuning.changes)
    if not tuning.is_better:
        winner = textwrap.indent(winner, "# ")
    heading = textwrap.indent(textwrap.fill(tuning.verdict, 90), "# ")
    text = f"{heading}\n{tomli_w.dumps(job)}{winner}"
    write_atomically(path, text.encode())
    say(f"\n{tuning.verdict}", "bold")
    say_path("Next", f"runner sweep --job {path}")


def _relative_to(folder: Path, source: str) -> str:
    """Give a file's path as seen from a folder. The name of a built-in input stays as it is."""
    if source in (*BUNDLED, *BUILT_NETWORKS):
        return source
    return Path(os.path.relpath(source, folder)).as_posix()
