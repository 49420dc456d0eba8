"""A study from start to finish."""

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
from solver import InputError, SearchSettings
from solver.api.inputs import BUILT_NETWORKS, BUNDLED, FILE_KEYS, ScenarioKeys

if TYPE_CHECKING:
    from runner.study.tuning import Tuning


def run_study(keys: Keys, overwrite: bool) -> None:
    """Run each setting as a sweep, all on one pool."""
    options = pick(StudyOptions, keys)
    execution = pick(ExecutionOptions, keys)
    fixed = only(SearchSettings, keys)
    _check(options)
    settings = {
        " ".join(f"{name}={value}" for name, value in point.items()): pick(
            SearchSettings, fixed | point
        )
        for point in options.grid()
    }
    base = _base_sweep(keys, options)
    path = (
        Path(execution.out)
        if execution.out
        else base.default_folder("study", options.vary, options.auto)
    )
    with locked(path), stop_requests() as stop:
        with open_executor(execution, TERMINAL, stop) as executor:
            trials, tuning = Trials(base, path, executor, overwrite), None
            if options.auto:
                from runner.study.tuning import DEFAULTS, TUNED, tune

                tuning = tune(trials, fixed, options.budget)
            runs = tuning.runs if tuning else trials.run(settings, base.seeds)
        _present(runs, base, [DEFAULTS, TUNED] if tuning else list(settings), path)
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
    """Only the search is of interest, so nothing else is computed."""
    lean = {"seeds": options.seeds, "availability": "1", "bounds": False, "baselines": False}
    sweep = plan_sweep(keys | lean | {"vary": ()}, warn)  # What a study varies is no scenario key.
    if options.caches and None in sweep.counts.values():
        raise InputError("--caches auto is for `sweep`. Give a study its counts, such as 15,20.")
    fewest = {s: [min(s.min_caches, s.max_caches)] for s in sweep.counts}
    return sweep if options.caches else replace(sweep, counts={**fewest})


def _present(runs: pl.DataFrame, base: Sweep, order: list[str], path: Path) -> None:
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
    def from_job(name: str) -> str:
        is_file = name not in (*BUNDLED, *BUILT_NETWORKS)
        return Path(os.path.relpath(name, path.parent)).as_posix() if is_file else name

    job = only(ScenarioKeys, keys) | only(SearchSettings, keys)
    job |= {key: from_job(job[key]) for key in FILE_KEYS if key in job}
    job |= {"scenario": [from_job(s) for s in keys["scenario"]]} if "scenario" in keys else {}
    job |= {"caches": keys["caches"]} if "caches" in keys else {}
    winner = tomli_w.dumps(tuning.changes)
    text = textwrap.indent(textwrap.fill(tuning.verdict, 90), "# ") + "\n" + tomli_w.dumps(job)
    write_atomically(
        path, (text + textwrap.indent(winner, "" if tuning.is_better else "# ")).encode()
    )
    say(f"\n{tuning.verdict}", "bold")
    say_path("Next", f"runner sweep --job {path}")
