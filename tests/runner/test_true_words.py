"""Findings that once misled, on scenarios small enough to work out by hand."""

from pathlib import Path

import pytest

from tests.commands import runner, sheets, table

OUT = Path("o")
PRICED = "--objective cost --cache-cost 5 --site-cost 0 --port-gbps 10 --port-cost 30"


@pytest.fixture
def sweep(write):
    def sweep(links, nodes, flags="", job=""):
        write("links.csv", f"source,target,capacity_gbps{links}")
        write("nodes.csv", f"node,gbps{nodes}")
        keys = 'network = "links.csv"\nnodes = "nodes.csv"\ngateways = ["P"]\nstream_mbps = 100\n'
        write("job.toml", keys + 'assignment = "fluid"\n' + (job or "cache_gbps = 20"))
        return runner("sweep --job job.toml --seeds 1 --backend local --out o", flags).stdout

    return sweep


def line(shown, label):
    return next((each for each in shown.splitlines() if each.startswith(label)), "")


HUB = ("\nP,Q,100\nP,R,100\nQ,R,20", "\nP,0\nQ,5\nR,5")


def test_a_blackout_is_said_first_and_wherever_the_plan_is_said_to_hold(sweep):
    shown = sweep(*HUB, "--objective utilisation --protect node --caches 1")
    assert shown.splitlines()[1].startswith("Blackout")
    runner("report o --xlsx")
    said = [" ".join(map(str, row.values())) for row in sheets(OUT)["Summary"]]
    holding = [each for each in (*shown.splitlines(), *said) if "olds in" in each]
    assert len(holding) == 3 and all("cuts off 100% of viewers" in each for each in holding)


def test_a_limit_that_no_plan_keeps_is_said_first(sweep):
    shown = sweep(*HUB, "--protect node --caches 1..2 --max-unserved 10% --plan-availability 50%")
    assert "No plan that was found keeps max_unserved = 10%" in shown.splitlines()[1]
    assert "50% of viewers" in shown.splitlines()[1]


def test_a_dearer_count_that_keeps_the_limit_is_recommended(sweep):
    shown = sweep(*HUB, f"{PRICED} --protect node --max-unserved 0")
    assert "1 cache" in line(shown, "Plan") and "Blackout" not in shown
    assert "does not keep max_unserved" in runner("report o --caches 0").stdout


def test_the_worst_day_with_fixed_ranks_is_given_if_it_passes_a_limit(sweep):
    links = ",weight\nQ,R,100,1\nP,R,100,2\nP,Q,10,2"
    nodes = ",existing,candidate\nP,0,0,no\nQ,0,1,yes\nR,18,0,no"
    flags = f"{PRICED} --protect link --metric weight"
    assert "180.0% with the loss of link Q–R" in line(sweep(links, nodes, flags), "Fixed ranks")
    runner("report o --xlsx")
    assert "new distances" in sheets(OUT)["Steering"][0]["Assumes"]
    shown = sweep(links, nodes, f"{flags} --ranks fixed --overwrite")
    assert "Fixed ranks" not in shown and "1 port" in line(shown, "Plan")


def test_gateways_are_sized_for_the_loss_of_a_site(sweep):
    sweep("\nP,Q,100", "\nP,2\nQ,15", "--caches 1 --protect site --max-per-site 1")
    [row] = table(OUT, "gateways").drop("scenario").rows()
    assert row[:3] == (1, "P", None) and row[4] == pytest.approx(17)


def test_spare_caches_are_no_price_of_safety(sweep):
    shown = sweep("\nP,Q,10\nQ,R,10", "\nP,0\nQ,15\nR,2", f"{PRICED} --forecast-error 10%")
    assert "no more" in line(shown, "Safety")
    assert not line(runner("report o --caches 3").stdout, "Safety")


def test_demand_at_a_gateway_is_not_said_to_fill_the_caches(sweep):
    shown = sweep("\nP,Q,10", "\nP,100\nQ,10", PRICED)
    assert "fullest site is 50% full" in line(shown, "Growth")


def test_the_workbook_gives_each_providers_hit_ratio(sweep):
    job = '[providers.films]\nhit_ratio = "60%"\ncaches = [{ name = "box", gbps = "20G" }]'
    sweep("\nP,Q,10", "\nP,0\nQ,15", PRICED, job)
    runner("report o --xlsx")
    assert [row["Value"] for row in sheets(OUT)["Summary"] if "hit ratio" in row["Item"]] == [60]
    assert "each provider's hit ratio" in runner("evaluate --job job.toml").stdout


def test_a_smaller_model_at_the_same_site_is_another_plan(sweep):
    models = '{ name = "s", gbps = 5, cost = 2 }, { name = "l", gbps = 20, cost = 6 }'
    links = "\nP,R,20\nP,Q,10\nQ,R,10"
    nodes = ",candidate\nP,0,no\nQ,0,no\nR,20,yes"
    shown = sweep(links, nodes, f"{PRICED} --protect link", f"[providers.f]\ncaches = [{models}]")
    assert "can cost 62" in line(shown, "Protection")


def test_a_plan_that_is_cheapest_for_a_normal_day_too_is_its_own_rival(sweep):
    # One cache anywhere will do on a normal day, but only that at R needs no port after a cut.
    sweep("\nP,Q,100\nQ,R,5\nP,R,100", "\nP,0\nQ,0\nR,6", f"{PRICED} --protect link --caches 1")
    plan = table(OUT, "tradeoff").row(0, named=True)
    assert (plan["sites"], plan["objective"], plan["unprotected_objective"]) == (["R"], 5, 5)


def test_a_worst_day_from_link_loads_alone_is_called_an_approximation(sweep, write):
    links = ",measured_gbps\nP,Q,100,9\nP,R,100,9\nQ,R,100,1"
    assert "approximation" in line(sweep(links, HUB[1], "--caches 1"), "Worst day")
    write("t.csv", "source,target,gbps\nQ,R,1")
    assert "approximation" not in sweep(links, HUB[1], "--caches 1 --traffic t.csv --overwrite")


@pytest.mark.parametrize("objective", ["load", "utilisation"])
def test_saved_transit_is_money_under_any_objective(sweep, objective):
    flags = f"--caches 1 --transit-cost 100 --objective {objective} --protect link"
    shown = sweep("\nP,Q,4\nQ,R,4\nP,R,4", ",candidate\nP,0,no\nQ,5,yes\nR,5,no", flags)
    assert "worth 1,000 a year" in line(shown, "Transit")


def test_a_column_of_figures_over_the_draws_says_so(sweep):
    shown = sweep(*HUB, "--objective utilisation --protect link --caches 1..2 --forecast-error 0.1")
    assert "Worst day in 95% of" in shown
    assert "the lowest utilisation with the fewest" in line(shown, "Plan")


def test_prove_is_not_suggested_once_it_has_finished(sweep):
    flags = f"{PRICED} --assignment balanced --no-bounds"
    shown = sweep("\nP,Q,10\nQ,R,10\nP,R,10", "\nP,0\nQ,15\nR,25", flags)
    assert "Try runner prove" in line(shown, "Best possible")
    runner("prove o --backend local")
    assert "runner prove has finished" in line(runner("report o").stdout, "Best possible")
