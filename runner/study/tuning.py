"""This module tunes the settings with Optuna, and checks whether that achieved anything."""

from dataclasses import asdict
from typing import Any, NamedTuple

import optuna
import polars as pl
from scipy import stats

from runner.study.trials import Trials
from solver import SearchSettings

DEFAULTS = "defaults"
TUNED = "tuned"
FRESH_SEEDS = 10  # The winner is checked on this many seeds that no trial has used.
_POINT = ["scenario", "caches"]
_WORTH_OF_TIME = 0.002  # Twice the CPU time counts as much as this share more load.
_SIGNIFICANCE = 0.05  # A difference counts if its p-value is below this.
_QUICKER = 0.8  # To win on time alone, settings must take less than this share of the defaults'.
_MAX_TRIALS = 200  # Tuning ends after this many trials, whatever is left of the budget.


class Tuning(NamedTuple):
    """This holds the winner of a search for better settings."""

    changes: dict[str, Any]  # The winner's settings, where they differ from the defaults.
    is_better: bool
    verdict: str
    runs: pl.DataFrame  # On the fresh seeds.


def tune(trials: Trials, fixed: dict[str, Any], budget: float) -> Tuning:
    """Try settings for `budget` CPU seconds, and judge the best. Those in `fixed` stay as given."""
    seeds = trials.base.seeds
    defaults = trials.base.search
    reference = trials.run({DEFAULTS: defaults}, seeds)
    # No trial may win by merely searching for longer than the defaults ever did.
    effort = {"max_evaluations": max(reference["evaluations"].to_list())}
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=0))
    tried: list[SearchSettings] = []
    spent = 0.0
    while spent < budget and len(tried) < _MAX_TRIALS:
        trial = study.ask()
        tried.append(SearchSettings(**effort | _suggest(trial, fixed)))
        runs = trials.run({f"trial {trial.number}": tried[-1]}, seeds)
        load = _relative(runs, reference, "objective").mean()
        cpu = _relative(runs, reference, "cpu_seconds").mean()
        study.tell(trial, load + _WORTH_OF_TIME * cpu)
        spent += float(runs["cpu_seconds"].sum())
    winner = tried[study.best_trial.number]
    fresh_seeds = range(len(seeds), len(seeds) + FRESH_SEEDS)
    check = trials.run({DEFAULTS: defaults, TUNED: winner}, fresh_seeds)
    changes = {
        name: value for name, value in asdict(winner).items() if value != getattr(defaults, name)
    }
    is_better, verdict = judge(check)
    return Tuning(changes, is_better, f"The best of {len(tried)} trials {verdict}", check)


def _suggest(trial: optuna.Trial, fixed: dict[str, Any]) -> dict[str, Any]:
    """Draw a trial's settings, and put the fixed ones over them."""
    is_classic = fixed.get("search") == "classic"
    least = max(4, *(int(fixed.get(name, 0)) + 1 for name in ("elites", "migrants")))
    suggested = {
        "islands": trial.suggest_int("islands", 1, 8),
        "population": trial.suggest_int(
            "population", least, least * (200 if is_classic else 10), log=True
        ),
        "selection": trial.suggest_categorical(
            "selection", ["roulette", "universal", "tournament", "truncation"]
        ),
        "crossover_fraction": round(trial.suggest_float("crossover_fraction", 0, 1, step=0.05), 2),
        "max_interchanges": trial.suggest_int("max_interchanges", 1, 5),
        "migration_interval": trial.suggest_int("migration_interval", 3, 30, log=True),
        "stall_generations": trial.suggest_int("stall_generations", 10, 150, log=True),
    }
    if not is_classic:
        suggested["local_search"] = trial.suggest_int("local_search", 30, 1500, log=True)
    return suggested | fixed


def _relative(runs: pl.DataFrame, reference: pl.DataFrame, column: str) -> Any:
    """Divide each run's figure by the reference's mean for the same scenario and count."""
    means = reference.group_by(_POINT).agg(usual=pl.mean(column))
    joined = runs.join(means, on=_POINT, maintain_order="left")
    return ((joined[column] + 1e-9) / (joined["usual"] + 1e-9)).to_numpy()


def _compare(runs: pl.DataFrame, column: str) -> tuple[float, bool]:
    """Give the tuned runs' mean ratio to the defaults, and whether they are significantly lower."""
    defaults = runs.filter(setting=DEFAULTS)
    ours = _relative(runs.filter(setting=TUNED), defaults, column)
    theirs = _relative(defaults, defaults, column)
    test = stats.mannwhitneyu(ours, theirs, alternative="less")
    return ours.mean(), test.pvalue < _SIGNIFICANCE


def judge(runs: pl.DataFrame) -> tuple[bool, str]:
    """Say whether the tuned runs beat the defaults' by more than chance would, also in words."""
    load_ratio, is_lower = _compare(runs, "objective")
    cpu, is_quicker = _compare(runs, "cpu_seconds")
    load = load_ratio - 1
    figures = (
        f"On fresh seeds its mean load is {load:+.2%} and its CPU time {cpu:.2f}× the defaults'."
    )
    if load < 0 and is_lower:
        return True, f"is better than the defaults. {figures}"
    if load <= 1e-9 and is_quicker and cpu < _QUICKER:
        return True, f"is as good as the defaults, and quicker. {figures}"
    return False, f"is not shown to be better than the defaults, so keep those. {figures}"
