"""What we write reads back: plans, the Steering sheet, and next year's job."""

import json
from collections import Counter, defaultdict
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import pytest

from runner.cli.next_year import write_job
from solver import evaluate, load_scenario
from solver.api import work
from solver.api.inputs import read_entries
from solver.input.scenario.failures import KINDS
from tests.commands import runner, sheets, table
from tests.fluid_reference import Plain
from tests.networks import entries, random_fluid, random_growing, random_priced, random_protected
from tests.reference import Reference

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

OUT = Path("o")
ODD_IDS = ["-ODE", "=1+1", "007", "Total", "a, b", "NULL", "x;@y", "#7", "Å  B"]
QUICK = "--seeds 1 --backend local --no-report --no-bounds --no-baselines --generations 1"


@contextmanager
def standing_in(scenario):
    """Every command then reads this scenario, whatever it is told."""
    with (
        patch("runner.sweep.scenarios.finished", lambda *_, **__: scenario),
        patch("solver.common.tuning.USUAL_DRAWS", 20),
    ):
        yield


def swept(scenario, count):
    counts = "" if scenario.objective == "cost" else f"--caches {count}"
    runner("sweep --scenario bornholm-ring --out o", QUICK, counts)
    runner("report o --xlsx --csv")


def objective_from(*flags):
    return json.loads(runner("evaluate --json --plan", *flags).stdout)["objective"]


@pytest.mark.parametrize("seed", range(10))
def test_every_plan_that_we_write_reads_back(seed):
    scenario, caches = (random_fluid, random_fluid, random_priced, random_protected)[seed % 4](
        seed, 9, 3, 6
    )
    ids = ODD_IDS[seed % 9 :] + ODD_IDS[: seed % 9]
    nodes = tuple(replace(node, id=name) for node, name in zip(scenario.nodes, ids, strict=False))
    scenario = replace(scenario, nodes=nodes, name="bornholm-ring")
    with standing_in(scenario):
        swept(scenario, len(caches))
        curve = table(OUT, "tradeoff").sort("objective", "unserved_streams", "caches")
        assert objective_from(OUT / "plan.xlsx") == pytest.approx(curve["objective"][0], rel=1e-9)
        files = ["purchases.parquet", "csv/purchases.csv", "tradeoff.parquet", "csv/tradeoff.csv"]
        if not scenario.providers and not scenario.years:
            files.append("sites.parquet")
        for count, objective in dict(
            [
                curve["caches", "objective"].row(0),
                curve.sort("caches")["caches", "objective"].row(0),
            ]
        ).items():
            for file in files:
                found = objective_from(OUT / file, f"--caches {count}")
                assert found == pytest.approx(objective, rel=1e-9), file


def test_a_plan_that_buys_nothing_reads_back(write):
    links = write("l.csv", "source,target,capacity_gbps\na,b,100\nb,c,100")
    nodes = write("n.csv", "node,streams,existing\na,0,0\nb,10,1\nc,10,0")
    flags = ("--network", links, "--nodes", nodes, "--gateways a --cache-streams 50")
    flags += ("--objective cost --site-cost 0 --port-gbps 10 --port-cost 9",)
    runner("sweep --out o", QUICK, *flags)
    runner("report o --xlsx")
    assert objective_from(OUT / "plan.xlsx", *flags) == 0
    assert objective_from(OUT / "purchases.parquet", "--caches 1", *flags) == 0
    assert objective_from(OUT / "purchases.parquet", "--caches 2", *flags) == 1
    refused = runner("evaluate --plan", OUT / "assignments.parquet", "--caches 2", *flags, status=2)
    assert "not a table of one plan" in refused.stderr


def replayed(ranks, network, demand, room):
    """Serve each node from its first rank with a source that it can reach and that has room."""
    flows = Counter()
    now = 0.0
    while now < 1 - 1e-12:
        rates = Counter()
        for node, streams in enumerate(demand):
            for _, sources in sorted(ranks[node].items()):
                usable = [s for s in sources if room[s] > 1e-9 and node in network.distance[s]]
                if usable:
                    rates.update({(node, site): streams / len(usable) for site in usable})
                    break
        drain = Counter()
        for (_, site), rate in rates.items():
            drain[site] += rate
        step = min([1 - now, *(room[site] / rate for site, rate in drain.items() if rate)])
        flows.update({pair: rate * step for pair, rate in rates.items()})
        room.subtract({site: rate * step for site, rate in drain.items()})
        now += step
    return flows


@pytest.mark.parametrize("seed", range(6))
def test_replaying_the_steering_sheet_gives_the_flows_of_every_case(seed):
    scenario, caches = random_fluid(seed, 8, 3, 5, ranks="fixed", objective="load")
    scenario = replace(scenario, protect=tuple(KINDS), name="bornholm-ring")
    with standing_in(scenario):
        swept(scenario, len(caches))
    plan = table(OUT, "tradeoff").row(0, named=True)
    listed = list(zip(plan["sites"], plan["models"], plan["years"], strict=True))
    built = work.Built.of(scenario, listed)
    names = [provider.name for provider in scenario.all_providers]
    ranks = defaultdict(lambda: defaultdict(lambda: defaultdict(list)))
    for row in sheets(OUT)["Steering"]:
        assert row["Assumes"] == "These ranks stay after any failure"
        if row["From a"] == "cache":
            own = ranks[names.index(row.get("Provider"))][int(row["Node"][1:])]
            own[row["Rank"]].append(int(row["Served by"][1:]))
    plain = Plain(scenario)
    cases = {case.name(scenario): case for case in built.cases()}
    for name, year, period, left, working in plain.cases(tuple(built.caches)):
        network = Reference(left)
        ours = built.outcome(cases[name]).cached
        for number, wanted in enumerate(plain.demand(left, period, year, None)):
            provider = plain.providers[number]
            asked = 1 if provider.misses == "cache" else provider.hit_ratio
            room = Counter()
            for node, model in working:
                room[node] += plain.models[model][1].streams * (plain.models[model][0] == number)
            flows = replayed(ranks[number], network, [asked * each for each in wanted], room)
            for node, site, _, _, streams in ours[ours["provider"] == number].tolist():
                flows[node, site] -= streams
            assert max(map(abs, flows.values()), default=0) < 1e-6, name


def written_and_read(built, year, folder):
    write_job(built, year, folder)
    return load_scenario(folder / "job.toml")


@pytest.mark.parametrize("seed", range(40))
def test_next_year_has_the_rest_of_the_plan_at_the_same_loads_and_costs(seed, tmp_path):
    scenario, caches = random_growing(seed, 8, objective="cost")
    periods = tuple(("event", "event_gbps")[seed % 2] for _ in scenario.periods)
    protect = (*scenario.protect, "circuit") if seed % 3 == 0 else scenario.protect
    protect = tuple(kind for kind in KINDS if kind in protect)
    scenario = replace(scenario, periods=periods, protect=protect)
    first = evaluate(scenario, entries(scenario, caches))
    built = work.Built.of(scenario, first.caches, map(vars, first.purchases))
    later = written_and_read(built, 2027, tmp_path / "next")
    listed = [(site, model, max(year, 2028)) for site, model, year in first.caches]
    rest = evaluate(later, listed)

    def bought(plan):
        rows = (r for r in plan.purchases if r.year > 2027 and not r.item.endswith("_running"))
        return {
            (r.item, r.site, r.source, r.target, r.provider, r.model, r.year): r.spent for r in rows
        }

    assert bought(rest) == pytest.approx(bought(first), abs=1e-7)
    again = work.Built.of(later, listed, map(vars, rest.purchases))
    assert len(read_entries(later, listed)) == len(caches)
    cases = {case.name(later): case for case in again.cases(KINDS)}
    for case in built.cases(KINDS, years=[1, 2]):
        ours = built.outcome(case)
        theirs = again.outcome(cases[case.name(scenario)])
        assert theirs.loads == pytest.approx(ours.loads, abs=1e-6)
        assert theirs.capacity == pytest.approx(ours.capacity)


def test_compare_covers_ports_and_sets_only_like_beside_like(write):
    links = write("l.csv", "source,target,capacity_gbps\na,b,10")
    nodes = write("n.csv", "node,gbps\na,0\nb,15")
    flags = ("--network", links, "--nodes", nodes, "--gateways a --cache-gbps 20 --cache-cost 900")
    flags += ("--objective cost --site-cost 0 --port-gbps 10 --port-cost 30 --years 2027..2028",)
    runner("sweep --growth 0.1 --out x", QUICK, *flags)
    runner("sweep --growth 0.1 --out y --utilisation-limit 40%", QUICK, *flags)
    rows = [line.split() for line in runner("compare x y").stdout.splitlines()]
    assert ["a–b,", "2027", "10G", "1", "3", "+2"] in rows
    runner("next-year x next")
    runner("sweep --job next/job.toml --out z", QUICK)
    shown = runner("compare x z").stdout
    assert "%" not in shown and "different years" in shown
    assert ["2028", "30", "30"] in [line.split() for line in shown.splitlines()]
