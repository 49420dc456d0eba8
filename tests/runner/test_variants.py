"""`sweep --vary`: each variant is its own sweep, and each plan is tried under the others."""

import re
import shutil
from itertools import product
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import solver
from runner import open_results
from runner.analysis.variants import crossing
from runner.store.folder import SWEEP_TABLES
from runner.sweep.variants import Variation
from tests.commands import runner, stored_runs, table

OUT = Path("o")
DEMANDS = dict(zip("abcdefg", (40, 5, 31, 12, 60, 8, 22), strict=True))
PRICES = "objective = 'cost'\nlink_gbps = 0.1\nport_gbps = 0.1\nport_cost = 4\ncache_cost = 3\n"
PRICES += "site_cost = 1\n"
QUICK = "--seeds 1 --backend local --no-report"
GRID = "--vary plan_availability=0.6,1 --vary demand_scale=1..1.5:0.25"


@pytest.fixture(autouse=True)
def job(in_a_scratch_folder):
    Path("mine").mkdir()
    Path("mine/n.csv").write_text(
        "node,streams\n" + "".join(f"{n},{s}\n" for n, s in DEMANDS.items())
    )

    def job(more=""):
        keys = (
            "name = 'town'\nnetwork = 'ring'\nnodes = 'n.csv'\ncache_streams = 60\ngateways = 'a'\n"
        )
        Path("mine/job.toml").write_text(keys + more)
        return "sweep --job mine/job.toml"

    return job


def recommended(results):
    return {name: results.plan(scenario=name) for name in results.scenarios}


@pytest.mark.parametrize("more", ["", PRICES + "protect = 'link'\nforecast_error = 0.1\n"])
def test_a_variant_has_the_tables_of_its_own_sweep(job, more):
    runner(job(more), QUICK, "--vary demand_scale=1,130% --out o")
    runner(job(more), QUICK, "--demand-scale 1.3 --out alone")
    assert table(OUT, "variants").rows() == [
        ("town demand_scale=1", "town", 1.0),
        ("town demand_scale=1.3", "town", 1.3),
    ]
    for name in SWEEP_TABLES:
        ours = table(OUT, name).filter(scenario="town demand_scale=1.3")
        assert ("vary_demand_scale" in ours) == (name in ("runs", "tradeoff"))
        ignored = ("scenario", "cpu_seconds", "vary_demand_scale")
        theirs = table(Path("alone"), name)
        assert_frame_equal(*(each.drop(ignored, strict=False) for each in (ours, theirs)))


@pytest.mark.parametrize("more", ["", "protect = 'link'\n", PRICES, PRICES + "protect = 'site'\n"])
def test_the_crossed_plans_and_the_findings_are_what_evaluate_gives(job, more):
    shown = runner(job(more), QUICK, GRID, "--out o").stdout
    results = open_results(OUT)
    plans = recommended(results)
    regrets = {}
    for owner, target in product(plans, plans):
        try:
            value = solver.evaluate(results.scenarios[target], plans[owner].caches).objective
        except solver.InputError:
            continue
        regrets[owner, target] = value - plans[target].objective
    crossed = results.cross["planned_for", "scenario", "regret"].rows()
    assert {(a, b): regret for a, b, regret in crossed} == pytest.approx(regrets)
    assert ("Not crossed" in shown) == (len(regrets) < 36)
    assert len(regrets) == 36 or re.search(f"{36 - len(regrets)} pairs? where .* too few", shown)

    worst = {a: max(regrets.get((a, b), float("inf")) for b in plans) for a in plans}
    safest = "town " + shown.split("The plan for ")[1].split(", with")[0]
    assert worst[safest] == pytest.approx(min(worst.values()))
    common = set.intersection(*(set(plan.sites) for plan in plans.values()))
    line = shown.split("In every plan")[1].splitlines()[0]
    assert set(line.partition(": ")[2].rstrip(".").split(", ")) - {""} == common

    values = {(s, h): plans[n].objective for n, _, h, s in results.variants.rows()}
    by_scale = [[values[s, h] for s in (1, 1.25, 1.5)] for h in (0.6, 1)]
    by_hits = list(zip(*by_scale, strict=True))
    ranges = [sum(max(v) - min(v) for v in each) / len(each) for each in (by_scale, by_hits)]
    key = "demand_scale" if ranges[0] > ranges[1] else "plan_availability"
    assert f"{key}: alone it moves" in shown


def test_a_further_value_computes_only_what_is_new(job):
    runner(job(), QUICK, "--caches 6 --vary demand_scale=1,1.5")
    [folder] = Path("outputs").iterdir()
    before = stored_runs(folder)
    wider = "--caches 6 --vary demand-scale=1.0,1.2,150%"
    assert "3 variants: 1 run to do, 2 stored" in runner(job(), QUICK, wider, "--dry-run").stdout
    runner(job(), QUICK, wider)
    assert before.items() < stored_runs(folder).items() and len(table(folder, "cross")) == 9


def test_a_further_value_is_refused_once_the_rest_has_changed(job):
    sweep = job(), QUICK, "--caches 6 --out o"
    runner(*sweep, "--max-per-site 1 --vary demand_scale=1")
    assert (
        "other keys" in runner(*sweep, "--max-per-site 2 --vary demand_scale=1.1", status=2).stderr
    )
    runner(*sweep, "--vary demand_scale=1.1")
    shown = runner(*sweep, "--vary plan_availability=0.5,1 --target-gbps 0.001").stdout
    assert (
        shown.count("Matters most") == shown.count("No count stays under 0.001 Gb/s in 2 of") == 2
    )
    Path("mine/n.csv").write_text(Path("mine/n.csv").read_text().replace("40", "41"))
    assert "other files" in runner(*sweep, "--vary demand_scale=1.2", status=2).stderr


def test_variants_whose_plans_do_not_hold_are_named(job):
    shown = runner(job(), QUICK, "--caches 3 --vary link_gbps=0.01,1 --out o").stdout
    assert "DOES NOT HOLD in 1 of 2 variants: link_gbps=0.01." in shown


def test_a_job_names_variants_and_varies_files_providers_and_lists(job):
    shutil.copy("mine/n.csv", "mine/m.csv")
    more = """
[providers.films]
share = 0.8
caches = [{ name = "big", streams = 50, cost = 2 }]
[providers.clips]
share = 0.2
[vary]
protect = ["none", ["link", "site"]]
[[variants]]
name = "low"
providers.films.hit_ratio = "70%"
[[variants]]
name = "high"
nodes = "m.csv"
providers.films.caches.big.gbps = 0.58
"""
    runner(job(PRICES + more), QUICK, "--caches 2 --out o")
    results = open_results(OUT)
    assert results.variants.filter(scenario="town high protect=link+site").drop(
        "scenario"
    ).rows() == [("town", None, "m.csv", 0.58, "link+site")]
    low = results.scenarios["town low protect=none"]
    high = results.scenarios["town high protect=link+site"]
    assert (low.providers[0].hit_ratio, low.models[0].streams, low.protect) == (0.7, 50, ())
    assert (high.providers[0].hit_ratio, high.models[0].streams) == (1, 100)


def test_plans_are_not_tried_on_another_network(job):
    Path("line.csv").write_text("source,target\na,b\nb,c\nc,d\nd,e\ne,f\nf,g\n")
    shown = runner(job(), QUICK, "--caches 4 --vary network=ring,line.csv --out o").stdout
    assert "2 pairs where the network is another" in shown and "Least regret" not in shown
    assert table(OUT, "cross")["regret"].to_list() == [0, 0]


def test_many_variants_try_only_some_plans(job, monkeypatch):
    monkeypatch.setattr(crossing, "MOST_CROSSED", 4)
    shown = runner(job(), QUICK, "--caches 5 --vary demand_scale=1..1.3:0.05 --out o").stdout
    cross = table(OUT, "cross")
    assert len(cross.filter(pl.col("planned_for") == pl.col("scenario"))) == 7
    assert len(cross) < 49 and "Only a sample" in shown


def test_the_report_draws_each_key_and_presents_any_variant(job):
    runner(job(), GRID, "--seeds 1 --caches 5,6 --backend local --out o")
    page = (OUT / "report.html").read_text()
    assert all(name in page for name in ("by-demand_scale", "by-plan_availability", "heat-map"))
    assert page.count('class="scenario"') == 1
    runner("report o --csv --figures --xlsx")
    assert (OUT / "csv/cross.csv").exists() and (OUT / "figures/town-heat-map.png").exists()
    shown = runner("report o --scenario", ["demand_scale=1.25 plan_availability=1"]).stdout
    assert "Best possible" in shown and "Matters most" not in shown
    runner("prove o --backend local")
    assert len(table(OUT, "cross")) == 36


@pytest.mark.quick
@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--vary growth=0 --vary growth=0.1", "names growth twice"),
        ("--vary demand_scale=1,2 --demand-scale 3", "both given a value and varied"),
        ("--vary demand_skale=1,2", "Did you mean 'demand_scale'"),
        ("--vary islands=1,2", "runner study"),
        ("--vary plan_availability=0.9,1.1", "In the variant plan_availability=1.1 of town: plan"),
        ("--vary demand_scale=1,9 --caches 4", "town demand_scale=9: the demand needs"),
        ("--vary cache_cost=1..101 --vary site_cost=1..100", "10,100 combinations"),
        ("--vary cache_cost=1..1e12", "the limit is 10,000"),
        ("--vary demand_scale=1..1.5", "needs a step"),
        ("--vary demand_scale=2..1", "is no range"),
        ("--vary demand_scale", "has no values"),
        ("--vary providers.films.share=0.5", "no provider 'films'"),
        ("--vary nodes=mine/n.csv,absent.csv", "no such file"),
    ],
)
def test_a_fault_gets_one_message_before_any_work(job, flags, words):
    [message] = runner(job(), QUICK, flags, "--out o", status=2).stderr.splitlines()
    assert words in message and not OUT.exists()


@pytest.mark.quick
def test_ranges_are_exact_and_have_their_last_value():
    vary = ["demand_scale=0.7..1:0.1", "max_per_site=1..4:2", "growth=0%..150%:75%", "years=1..3"]
    assert list(Variation.of({"vary": vary}).axes.values()) == [
        ["0.7", "0.8", "0.9", "1"],
        ["1", "3", "4"],
        ["0%", "75%", "150%"],
        [["1..3"]],
    ]
