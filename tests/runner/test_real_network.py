"""The starters, and what a planner does with plans for providers and years."""

import json
import shutil
import tomllib
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

import pytest

from solver import evaluate, load_scenario
from tests.commands import QUICK, runner, sheets, start, table
from tests.fluid_reference import Plain
from tests.networks import ROOT, line


def test_the_readme_opens_with_the_starters_answer(starter):
    quoted = (ROOT / "README.md").read_text().split("```text\n")[1].split("```")[0]
    assert len(quoted.splitlines()) >= 5
    assert " ".join(quoted.split()) in " ".join(starter.stdout.split())


@pytest.mark.parametrize("fixture", ["starter", "providers"])
def test_each_starter_plans_for_a_real_network_and_holds(fixture, request):
    started = request.getfixturevalue(fixture)
    keys = tomllib.loads(started.job.read_text())
    assert keys["ranks"] == "fixed" and keys["protect"] and keys["forecast_error"]
    assert "Verdict Holds after any one link or site failure" in " ".join(started.stdout.split())


def test_a_failures_row_gives_the_busiest_link_its_own_figure(starter):
    shown = runner("failures", shutil.copytree(starter.folder, "o")).stdout
    scenario = load_scenario(starter.job)
    sites = table(starter.folder, "tradeoff").sort("objective")["sites"][0]
    plan = evaluate(scenario, sites, fail=["VEJ–AAR"])
    busiest = plan.busiest_link
    assert busiest.utilisation < plan.max_utilisation
    row = f"link VEJ–AAR {busiest.source}–{busiest.target} {plan.max_link_gbps:.2f} 86%"
    assert row in " ".join(shown.split())


def test_the_manual_quotes_the_second_starter_truly(providers):
    quoted = (ROOT / "docs/how-to/growing.md").read_text().split("```text\n")[1].split("```")[0]
    assert " ".join(quoted.split()) in " ".join(providers.stdout.split())


@pytest.mark.quick
def test_the_worked_example_of_the_model_page():
    drawn = {"nearest": [20, 80, 20], "fluid": [0, 50, 50], "balanced": [20, 50, 50]}
    for assignment, loads in drawn.items():
        scenario = line([20, 0, 100, 40], 100, gateways=(0,), assignment=assignment)
        assert [link.total_streams for link in evaluate(scenario, "13").links] == loads


def test_the_budget_and_the_purchases_add_up_to_the_cost(three_years):
    best = table(three_years.folder, "tradeoff").sort("total_cost").row(0, named=True)
    bought = table(three_years.folder, "purchases").filter(caches=best["caches"])
    budget = sheets(three_years.folder)["Budget"]
    assert [row["Year"] for row in budget] == [2027, 2028, 2029]
    assert sum(row["Total"] for row in budget) == pytest.approx(best["total_cost"])
    assert bought["cost"].sum() == pytest.approx(best["total_cost"])
    assert set(bought.filter(item="cache")["provider"]) == {"films", "clips"}


def test_our_purchases_table_is_a_plan_that_evaluate_prices(three_years):
    best = table(three_years.folder, "tradeoff").sort("total_cost").row(0, named=True)
    flags = "--plan", three_years.folder / "purchases.parquet", f"--caches {best['caches']} --json"
    priced = json.loads(runner("evaluate --job", three_years.job, *flags).stdout)
    assert (priced["total_cost"], priced["holds_in"]) == (best["total_cost"], best["holds_in"])
    Path("own.csv").write_text("site,model,year,quantity\nAAR,clipz,2028,2")
    assert "clips" in runner("evaluate --job", three_years.job, "--plan own.csv", status=2).stderr


def test_a_providers_page_tells_nothing_of_the_others_or_of_prices(three_years):
    rows = sheets(three_years.folder)["clips"]
    assert {row["Model"] for row in rows} == {"clips", None}
    assert "films" not in str(rows) and "cost" not in str(rows).lower()


def test_next_year_starts_from_what_was_bought(three_years):
    runner("next-year", three_years.folder, "later --built 2027")
    best = table(three_years.folder, "tradeoff").sort("total_cost").row(0, named=True)
    bought = table(three_years.folder, "purchases").filter(caches=best["caches"], year=2027)
    before, after = load_scenario(three_years.job), load_scenario("later/job.toml")
    assert after.years == (2028, 2029)
    assert [provider.share for provider in after.providers] == [0.5, 0.35]
    assert after.existing_caches == 1 + bought.filter(item="cache")["quantity"].sum()
    assert after.total_streams == pytest.approx(1.1 * before.total_streams, rel=1e-3)
    added = sum(k.capacity_gbps for k in after.links) - sum(k.capacity_gbps for k in before.links)
    assert added == 100 * bought.filter(item="port")["quantity"].sum()
    runner("sweep --job later/job.toml --seeds 1 --generations 3 --backend local --out next")
    compared = runner("compare", three_years.folder, "next").stdout
    assert "2028" in compared
    unsearched = table(three_years.folder, "tradeoff").filter(searched=False)
    assert f"{unsearched['objective'][0]:,.0f}†" in compared
    assert f"{best['objective']:,.0f}†" not in compared
    for command in ("failures", "rollout"):
        assert runner(command, "next").stdout


def test_evaluate_gives_run_out_dates_with_no_search(write):
    links = write("l.csv", "source,target,capacity_gbps,measured_gbps\nA,B,100,50\nB,C,100,10")
    flags = "--growth 0.2 --utilisation-limit 0.8 --json"
    dates = json.loads(runner("evaluate --network", links, flags).stdout)["run_out"]
    assert [link["intact"] for link in dates["nothing_bought"]["links"]] == [11, None]


def test_a_link_that_the_model_overloads_is_named(write):
    links = write("l.csv", "source,target,capacity_gbps,measured_gbps\nA,B,100,50\nB,C,100,10")
    nodes = write("n.csv", "node,gbps\nB,10\nC,30")
    said = runner("evaluate --gateways A --assignment fluid --network", links, "--nodes", nodes)
    assert "The model puts more on 1 link than was measured: B–C." in said.stdout


def test_a_plan_that_cannot_hold_says_when_and_why_and_puts_nothing_off(write):
    write("l.csv", "source,target,capacity_gbps,background_gbps\nA,B,100,60\nB,C,100,0")
    write("n.csv", "node,gbps\nB,1\nC,1")
    flags = "--years 2027..2030 --background-growth 0.5 --objective utilisation --cache-gbps 5"
    said = runner(
        "sweep --network l.csv --nodes n.csv --gateways A --caches 1 --backend local --out o", flags
    ).stdout
    assert "B–A reaches 90.0% with the intact network in 2028" in said
    assert "Its other traffic alone is over that" in said and "For 2027: 1 cache" in said


def replayed(ranks, demand, room):
    """Each node draws evenly on its best rank that has room, until its demand is met."""
    sent, done = Counter(), 0.0
    while done < 1 - 1e-12:
        rates = Counter()
        for node, tiers in ranks.items():
            open_ = ([s for s in tier if not s[1] or room[s[0]] > 1e-9] for tier in tiers.values())
            tier = next(filter(None, open_))
            sites = [site for site, is_cache in tier if is_cache]
            rates.update({(node, site): demand[node] / len(sites) for site in sites})
        paces = Counter()
        for (_, site), rate in rates.items():
            paces[site] += rate
        step = min([1 - done, *(room[site] / pace for site, pace in paces.items() if pace)])
        sent.update({pair: rate * step for pair, rate in rates.items()})
        room.subtract({site: pace * step for site, pace in paces.items()})
        done += step
    return {pair: streams for pair, streams in sent.items() if streams > 1e-6}


def test_replaying_the_steering_sheet_gives_the_plans_flows(starter):
    scenario, book = load_scenario(starter.job), sheets(starter.folder)
    at = {node.id: number for number, node in enumerate(scenario.nodes)}
    ranks = defaultdict(lambda: defaultdict(list))
    for row in sorted(book["Steering"], key=lambda row: row["Rank"]):
        ranks[at[row["Node"]]][row["Rank"]].append((at[row["Served by"]], row["From a"] == "cache"))
    held = {at[row["Site"]]: row["Caches"] for row in book["Sites"]}
    caches = [(site, 0, 0) for site, count in held.items() for _ in range(count)]
    days = Plain(replace(scenario, protect=("site",))).days(caches)
    demand = [node.streams * scenario.plan_availability for node in scenario.nodes]
    for lost in (None, *held):
        room = Counter({s: n * scenario.cache_streams for s, n in held.items() if s != lost})
        day = days["intact" if lost is None else f"site {scenario.nodes[lost].id}"]
        expected = {pair: streams for pair, streams in day.flows[0].items() if streams > 1e-6}
        assert replayed(ranks, demand, room) == pytest.approx(expected)


def test_odd_names_stay_text_in_the_workbook(write):
    write("n.csv", "node,streams\n_x0041_,50\n=B\uffff,70\nC,20")
    write("l.csv", "source,target\n_x0041_,=B\uffff\n=B\uffff,C")
    name = "a/very:long?name*for[a]sheet<b>of a workbook"
    keys = (
        f'nodes = "n.csv"\nnetwork = "l.csv"\ngateways = ["C"]\n[providers."{name}"]\nshare = 1\n'
    )
    job = write("job.toml", keys + 'caches = [{ name = "m", gbps = 1, cost = 0 }]')
    runner("sweep --job", job, "--caches 3 --seeds 1 --backend local --out o")
    runner("report o --xlsx")
    book = sheets(Path("o"))
    assert {row["Site"] for row in book["Sites"]} == {"_x0041_", "=B\ufffd", "C"}
    assert list(book.values())[-1][0]["Provider"] == name
    assert "<b>of" not in Path("o/report.html").read_text()


def test_the_page_is_written_though_nobody_reads_the_output():
    driver = start("sweep --caches 42 --backend local --out o", QUICK.replace("--no-report", ""))
    driver.stdout.close()
    driver.wait(120)
    assert Path("o/report.html").exists() and "Traceback" not in driver.stderr.read()
    driver.stderr.close()
