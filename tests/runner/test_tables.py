import json
import re
import shutil

import polars as pl
import pytest

from runner.analysis.schemas import TABLES
from solver import solve
from tests.commands import runner, table
from tests.networks import ROOT, named

RING = {"scenario": "bornholm-ring"}
CONTRACT = {
    "runs": "scenario caches seed max_link_streams max_link_gbps sites evaluations generations stop_reason cpu_seconds",  # noqa: E501
    "tradeoff": "scenario caches seed max_link_streams max_link_gbps sites cost lower_bound_streams proven_optimal",  # noqa: E501
    "availability": "scenario caches availability max_link_streams max_link_gbps",
    "links": "scenario caches availability source target cache_gbps gateway_gbps total_gbps utilisation",  # noqa: E501
    "sites": "scenario caches site streams fill",
    "assignments": "scenario caches node site streams path",
    "generations": "scenario caches seed island generation best mean diversity",
}


@pytest.mark.parametrize("name", CONTRACT)
def test_each_table_has_its_columns_and_is_sorted_by_a_unique_key(swept, name):
    rows, key = table(swept.folder, name), list(TABLES[name][0])
    assert set(CONTRACT[name].split()) <= set(rows.columns)
    assert len(rows) == rows.n_unique(key) > 0
    assert rows.equals(rows.sort(key))


def test_the_tradeoff(swept):
    curve = table(swept.folder, "tradeoff").filter(scenario="bornholm-double-ring")
    assert curve["max_link_streams"].to_list() == [926, 693, 693, 693, 835]
    assert curve["decrease_from_previous"].to_list() == pytest.approx(
        [None, 233 / 926, 0, 0, -142 / 693]
    )
    assert curve["decrease_from_fewest"][-1] == pytest.approx(91 / 926)
    assert curve["proven_optimal"].to_list() == [False] * 4 + [True]
    assert curve["lower_bound_streams"].to_list() == [542] * 4 + [835]
    assert (curve["steered_objective"] < curve["objective"]).all()
    assert (curve["objective"] <= curve["greedy_objective"]).all()


def test_the_tables_agree_with_each_other(swept):
    links = table(swept.folder, "links").filter(caches=15, **RING)
    peaks = table(swept.folder, "availability").filter(caches=15, **RING)
    assert peaks["max_link_streams"].gather([0, 3]).to_list() == [15_723, 1159]
    busiest = links.filter(availability=0).top_k(1, by="total_gbps").row(0, named=True)
    assert (busiest["source"], busiest["target"]) == peaks.select("^busiest.*$").row(0)
    assert [busiest[f"ports_{size}g"] for size in (10, 40, 100, 400)] == [10, 3, 1, 1]
    flows = table(swept.folder, "assignments").filter(caches=15, **RING)
    assert flows["streams"].sum() == 31_998
    carried = links.filter(availability=1)["cache_gbps"].sum()
    assert (flows["streams"] * flows["path_cost"]).sum() * 0.0058 == pytest.approx(carried)
    sites = table(swept.folder, "sites").filter(caches=15, **RING)
    assert sites.select("site", "streams").equals(
        flows.group_by("site").agg(pl.sum("streams")).sort("site")
    )


def test_the_api_finds_the_same_plan_as_the_sweep(swept):
    stored = table(swept.folder, "runs").filter(caches=22, seed=1, **RING).row(0, named=True)
    result = solve(named("bornholm-ring"), 22, seed=1)
    assert (list(result.plan.sites), result.evaluations) == (stored["sites"], stored["evaluations"])


def test_the_summary(swept):
    for expected in (
        "21 caches at 21 sites: the lowest load with the fewest",
        "Busiest link 4.84 Gb/s; with no caches, 91.19 Gb/s.",
        "Proven optimal: no count does better.",
        "Not proven; 2 of 2 seeds found this result.",
        "21..23,42",
        str(swept.folder),
    ):
        assert expected in swept.stdout
    assert "[20/20]" in swept.stderr and "[20/20]" not in swept.stdout
    assert json.loads((swept.folder / "manifest.json").read_text())["format_version"] == 4


def test_growth_is_stated_for_the_caches_as_they_are_and_a_proven_plan_has_no_gap(tmp_path):
    flags = "--caches 8,12 --seeds 1 --backend local --no-report --out o"
    shown = runner("sweep --job", ROOT / "jobs/own-network.toml", flags).stdout
    first, last = table(tmp_path / "o", "tradeoff").rows(named=True)
    assert last["cache_headroom"] == pytest.approx(12 * 6896 / 53_700 - 1)
    assert last["cache_headroom"] < last["link_headroom"] < last["growth_factor"]
    assert "caches are full at 54% more demand" in shown and "183%" not in shown
    assert (first["proven_optimal"], first["gap"]) == (True, 0)
    assert "Proven optimal for 8 caches" in runner("report o --caches 8").stdout


def test_gbps_are_the_same_to_the_last_digit_in_any_sweep(swept):
    for name, streams, gbps in (
        ("runs", "max_link_streams", "max_link_gbps"),
        ("links", "total_streams", "total_gbps"),
    ):
        rows = table(swept.folder, name)
        assert rows[gbps].to_list() == [each * 5.8 / 1000 for each in rows[streams]]


def test_all_options_together_reach_the_tables(tmp_path):
    flags = (
        "--assignment balanced --paths ecmp --plan-availability 0.85 --cache-cost 2.5 --caches 7"
    )
    runner(
        "sweep --job", ROOT / "jobs/own-network.toml", flags, "--seeds 1 --backend local --out o"
    )
    plan = table(tmp_path / "o", "tradeoff").row(0, named=True)
    assert plan["lower_bound"] <= plan["objective"] == plan["max_utilisation"] < 1
    assert plan["lower_bound_streams"] <= plan["max_link_streams"]
    assert (
        plan["cost"] == 17.5 and "CPH" in plan["sites"] and not {"SLA", "RAN"} & set(plan["sites"])
    )
    levels = table(tmp_path / "o", "availability")
    assert levels["availability"].to_list() == [0, 0.8, 0.85, 0.9, 1]
    assert levels["overflow_streams"][-1] == 53_700 - 7 * 6896


@pytest.mark.parametrize("page", ["reference/tables.md", "how-to/python.md"])
def test_the_examples_in_the_manual_run(swept, page, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(swept.folder, "o"))
    examples = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S)
    names = {}
    assert examples
    for example in examples:
        exec(example, names)
        assert capsys.readouterr().out
