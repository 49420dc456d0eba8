"""Priced sweeps, and choosing the counts on the way."""

import json
import shutil
from pathlib import Path

import polars as pl
import pytest

from runner.sweep.auto_counts import chosen_counts
from runner.sweep.flags import parse_counts
from tests.commands import assert_same_tables, runner, stored_runs, table
from tests.networks import ROOT, line

OUT = Path("o")
SWEEP = ("sweep --job", ROOT / "jobs/priced.toml", "--seeds 1 --backend local")


def test_the_shopping_list_adds_up_and_the_findings_name_the_cheapest(priced):
    curve, bought = table(priced.folder, "tradeoff"), table(priced.folder, "purchases")
    assert curve["caches"][0] == 1 and curve["searched"].sum() == 1
    for plan in curve.rows(named=True):
        parts = plan["caches_cost"] + plan["sites_cost"] + plan["ports_cost"]
        assert bought.filter(caches=plan["caches"])["cost"].sum() == parts == plan["total_cost"]
        assert plan["lower_bound"] <= plan["objective"] == parts
        assert plan["cost"] == 12_000 * plan["caches"]
    best = curve.filter("searched").row(0, named=True)
    assert best["lower_bound_any_count"] <= best["steered_objective"] <= best["objective"]
    assert best["objective"] <= min(best["greedy_objective"], best["unprotected_objective"])
    assert bought.filter(item="port")["case"].null_count() == 0
    least, ports_only = curve["total_cost"].min(), curve["total_cost"][0]
    assert (
        f" {least:,.0f}: caches" in priced.stdout
        and f"saves {ports_only - least:,.0f}" in priced.stdout
    )


def test_a_free_count_repeats(priced):
    shutil.copytree(priced.folder, OUT)
    for path in list(stored_runs(OUT))[::2]:
        path.unlink()
    runner(*SWEEP, "--out o")
    assert_same_tables(OUT, priced.folder)


def test_failures_and_rollout_count_the_ports_that_were_bought(priced):
    shutil.copytree(priced.folder, OUT)
    for command in ("failures", "rollout"):
        runner(command, "o --caches 1" if command == "failures" else "o --caches 7")
    assert table(OUT, "failures").filter(pl.col("kind") != "none")["objective"].max() <= 1
    assert table(OUT, "rollout")["step"].max() == 6


def test_buying_no_caches_at_all():
    flags = "--scenario bornholm-ring --objective cost --link-gbps 10 --port-gbps 10"
    flags += " --port-cost 6 --site-cost 8"
    plan = json.loads(runner("evaluate --json", flags, ["--sites", ""]).stdout)
    assert plan["total_cost"] == 6 * sum(each["quantity"] for each in plan["purchases"]) > 0
    assert "To buy" in runner("evaluate", flags, ["--sites", ""]).stdout
    for assignment in ("nearest", "balanced"):
        runner(
            "sweep --caches 0 --backend local --overwrite --out o --assignment", assignment, flags
        )
        assert table(OUT, "tradeoff")["total_cost"].to_list() == [plan["total_cost"]]
    runner("report o --figures --csv")
    runner("failures o --caches 0")


def test_the_step_form_ends_with_the_last_count():
    assert parse_counts("15..32:5,17") == [15, 17, 20, 25, 30, 32]


@pytest.mark.parametrize("knee", [47, 58, 71])
def test_auto_finds_the_knee_and_a_target_in_half_the_counts(knee):
    counts = chosen_counts(
        line([40] * 80, 80),
        lambda k: {"objective": max(knee - k, 0) ** 2 + 10},
        [("objective", 35)],
    )
    assert {40, knee - 6, knee - 5, knee - 1, knee, 80} <= set(counts) and len(counts) <= 21
