"""Sweeps that plan for failures, and what an unprotected one says of them."""

import re
from pathlib import Path

import polars as pl

from tests.commands import runner, table
from tests.networks import ROOT

OUT = Path("o")
SWEEP = ("sweep --job", ROOT / "jobs/own-network.toml", "--seeds 1 --backend local --out o")


def test_an_unprotected_sweep_owns_up_to_its_worst_failure():
    shown = runner(*SWEEP, "--caches 10").stdout
    runner("failures o --caches 10")
    worst = table(OUT, "failures").filter(pl.col("kind") != "cache")["objective"].max()
    assert worst > 1 and re.search(
        rf"{100 * worst:.2f}% of capacity on \S+, with the loss of", shown
    )
    assert "--protect link,site" in shown and "Holds in" in shown
    assert "--protect link,site" in (OUT / "report.html").read_text()


def test_a_protected_sweep_names_its_worst_cases_and_shows_what_protection_buys():
    shown = runner(*SWEEP, "--caches 10..11 --protect link,site,node").stdout
    assert "--protect" not in shown and "A plan that ignores failures has" in shown
    for plan in table(OUT, "tradeoff").rows(named=True):
        assert plan["lower_bound"] <= plan["objective"] < plan["unprotected_objective"]
        assert (
            plan["unprotected_intact_objective"]
            <= plan["intact_objective"]
            == plan["max_utilisation"]
        )
        assert (
            plan["worst_case"] in shown and plan["worst_case"] in (OUT / "report.html").read_text()
        )
    runner("failures o --caches 11")
    cases = table(OUT, "failures")
    assert set(cases["kind"]) == {"none", "link", "cache", "site", "node"}
    assert cases.filter(pl.col("kind") != "cache")["objective"].max() == plan["objective"]
    assert (
        "no link is in a group" in runner("failures o --caches 11 --protect group", status=2).stderr
    )
