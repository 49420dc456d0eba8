import tomllib
from pathlib import Path

import polars as pl
import pytest

from runner.study.tuning import judge
from tests.commands import runner, table
from tests.networks import ROOT

OUT = Path("o")


@pytest.mark.parametrize(
    ("job", "settings"), [("population", 5), ("selection", 3), ("crossover", 11), ("mutation", 12)]
)
def test_the_shipped_studies(job, settings):
    path = ROOT / "jobs" / f"study-{job}.toml"
    runner("study --job", path, "--seeds 2 --generations 2 --backend local --out o")
    summary, runs = table(OUT, "study"), table(OUT, "study_runs")
    assert (len(summary), len(runs)) == (settings, 2 * settings)
    assert summary["objective_best"].min() == runs["objective"].min()
    assert summary["objective_mean"].n_unique() > 1
    assert (OUT / "study.png").read_bytes().startswith(b"\x89PNG")


def test_a_study_grows_without_repeating_runs():
    command = "study --scenario bornholm-ring --seeds 1 --generations 1 --backend local --out o"
    runner(command, "--vary islands=1,2")
    assert "[1/1]" in runner(command, "--vary islands=1,2,3").stderr


def test_auto_checks_on_fresh_seeds_and_writes_a_job_that_sweep_takes():
    flags = "--generations 3 --local-search 20 --seeds 2 --backend local"
    done = runner("study --scenario bornholm-ring --auto --budget 0.1 --out o", flags)
    assert "On fresh seeds" in done.stdout
    assert table(OUT, "study_runs")["seed"].unique().sort().to_list() == list(range(2, 12))
    job = tomllib.loads((OUT / "tuned.toml").read_text())
    assert ("max_evaluations" in job) == ("keep those" not in done.stdout)
    assert "bornholm-ring" in runner("sweep --job o/tuned.toml --dry-run").stdout


@pytest.mark.parametrize(
    ("load", "cpu", "verdict"),
    [(-20, 1, "is better"), (-1, 1, "not shown"), (0, 0.5, "quicker"), (3, 0.5, "not shown")],
)
def test_a_winner_must_beat_chance(load, cpu, verdict):
    rows = [("defaults", "s", 1, 100.0 + seed, 1.0) for seed in range(10)]
    rows += [("tuned", "s", 1, 100.0 + seed + load, float(cpu)) for seed in range(10)]
    runs = pl.DataFrame(
        rows, ["setting", "scenario", "caches", "objective", "cpu_seconds"], orient="row"
    )
    is_better, words = judge(runs)
    assert verdict in words and is_better == (verdict != "not shown")
