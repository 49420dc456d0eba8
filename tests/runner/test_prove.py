"""`runner prove`, and what the findings say of proofs."""

import shutil
import threading
from pathlib import Path

import pytest

from runner.proof.goal import Goal
from solver.api import work
from tests.commands import finish, runner, start, table
from tests.networks import best_known

OUT = Path("o")
POOR = "--seeds 2 --generations 0 --local-search 0 --no-bounds --no-baselines --backend local"


@pytest.fixture(scope="module")
def poor_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("poor")
    runner("sweep --scenario bornholm-ring --caches 15..17,42 --no-report", POOR, "--out", folder)
    return folder


def known(count):
    return best_known()["bornholm-ring", count][0]


def test_it_meets_better_plans_proves_them_and_repeats_nothing(poor_folder, monkeypatch):
    shutil.copytree(poor_folder, OUT)
    assert table(OUT, "tradeoff")["objective"][0] > known(15)
    assert "Not proven; " in runner("report o --caches 15").stdout
    done = runner("prove o --caches 15,42 --backend local")
    assert "15 caches: found 6.72 Gb/s" in done.stdout and "2 of 4 counts" in done.stdout
    first = table(OUT, "tradeoff").row(0, named=True)
    assert (first["objective"], first["lower_bound"], first["gap"]) == (1159, 1159, 0)
    assert first["proven_optimal"] and first["seeds"] == 2 and len(table(OUT, "runs")) == 8
    assert table(OUT, "links").filter(caches=15, availability=1)["total_streams"].max() == 1159
    assert "Proven optimal for 15 caches" in runner("report o --caches 15 --xlsx").stdout
    runner("failures o --caches 15")
    monkeypatch.setattr(work, "explore", None)
    assert "Starting workers" not in runner("prove o --caches 15 --backend local").stderr


def test_a_proof_that_is_cut_short_goes_on_where_it_was(monkeypatch):
    runner(
        "sweep --scenario bornholm-ring --caches 17 --seeds 1 --no-bounds --backend local --out o"
    )
    monkeypatch.setattr("solver.common.tuning.SUBTREE_STEPS", 300_000)
    taken = []
    take = Goal.take

    def counted(goal, subtree, explored):
        take(goal, subtree, explored)
        taken.append(subtree)
        if len(taken) == 3:
            raise OSError("The disk is full.")

    monkeypatch.setattr(Goal, "take", counted)
    runner("prove o --backend local", status=1)
    assert not table(OUT, "tradeoff")["proven_optimal"].any()
    runner("prove o --backend local")
    assert table(OUT, "tradeoff")["objective", "proven_optimal"].rows() == [(known(17), True)]
    assert len(taken) == len(set(taken)) > 3


def test_it_says_what_is_out_of_reach_and_what_its_time_did_not_allow():
    runner("sweep --scenario bornholm-double-ring --caches 24 --seeds 1 --backend local --out o")
    assert "unfinished" in runner("prove o --backend local --time-limit 0.001").stderr
    assert "a proof at count 24 is out of reach" in runner("prove o --backend local").stderr
    assert table(OUT, "tradeoff")["lower_bound"].min() >= 541
    assert "no plan at count 9" in runner("prove o --caches 9", status=2).stderr


def test_on_ray_it_ends_with_the_same_plans(poor_folder):
    for folder in ("here", "there"):
        shutil.copytree(poor_folder, folder)
    runner("prove here --caches 15 --backend local")
    finish(start("prove there --caches 15 --workers 2"))
    assert table(Path("here"), "tradeoff").equals(table(Path("there"), "tradeoff"))


def test_a_sweep_names_the_cause_of_a_level_that_no_count_lowers(swept):
    assert "Proven optimal: no count does better." in swept.stdout
    assert "wants 4.84 Gb/s more than it has room to cache, and link 25–26 carries" in swept.stdout
    ring = table(swept.folder, "tradeoff").filter(scenario="bornholm-ring")
    assert ring["proven_optimal"].all()


def test_a_node_is_not_blamed_for_a_level_that_other_traffic_sets():
    rows = "source,target,capacity,background_gbps\na,b,100,90\nb,a,100,0\n"
    Path("l.csv").write_text(rows)
    Path("n.csv").write_text("node,streams\na,35\nb,0\n")
    flags = "--stream-mbps 1000 --cache-streams 30 --objective utilisation --link-rows directions"
    shown = runner("sweep --network l.csv --nodes n.csv --backend local --no-report", flags).stdout
    assert "90.00%" in shown and "room to cache" not in shown


def test_a_proof_names_the_pins_that_it_takes_as_given():
    flags = "--caches 41 --seeds 1 --pinned 1 --forbidden 2 --backend local --no-report --out o"
    given = "with the pins kept and no new cache at a forbidden node."
    assert given in runner("sweep --scenario bornholm-ring", flags).stdout
    assert given in runner("prove o --backend local").stdout


def test_the_starter_says_that_no_placement_is_cheaper(starter):
    assert "No other placement is cheaper on these draws." in starter.stdout


def test_a_free_count_is_proven_over_all_counts():
    flags = "--network ring --cache-streams 10 --gateways a --objective cost --link-gbps 0.03"
    Path("n.csv").write_text("node,streams\n" + "".join(f"{n},9\n" for n in "abcdefgh"))
    prices = "--cache-cost 2 --site-cost 1 --port-gbps 0.03 --port-cost 4 --enumerate-up-to 0"
    runner("sweep --nodes n.csv --out o", flags, prices, POOR)
    cheapest = table(OUT, "tradeoff").sort("objective")["caches"][0]
    runner(f"prove o --backend local --caches {cheapest}")
    assert "at all" not in runner("report o").stdout
    assert "No count does better" in runner("prove o --backend local").stdout
    assert "Proven optimal: no plan at all costs less." in runner("report o").stdout


def test_a_time_limit_breaks_into_a_subtree_that_takes_long(poor_folder, monkeypatch):
    shutil.copytree(poor_folder, OUT)
    calls = []

    def endless(scenario, subtree, best):
        calls.append("begun")
        [timer] = [each for each in threading.enumerate() if getattr(each, "interval", 0) == 1000]
        ringing = threading.Thread(target=timer.function)  # The time runs out now.
        ringing.start()
        ringing.join()
        calls.append("not broken into")

    monkeypatch.setattr(work, "explore", endless)
    done = runner("prove o --caches 15 --backend local --time-limit 1000")
    assert calls == ["begun"]
    assert "Some proofs are unfinished" in done.stderr and "Tables" in done.stdout
