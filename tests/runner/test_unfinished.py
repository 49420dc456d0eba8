"""What a sweep leaves, and says, when its search ends early."""

import signal
from pathlib import Path

import pytest

from solver import evaluate
from tests.commands import assert_same_tables, finish, runner, start, table, wait_for
from tests.networks import INSTANCES, named

OUT = Path("o")
KEYS = {"assignment": "fluid", "years": [2027, 2028], "growth": 0.2, "forecast_error": 0.1}
SWEEP = (
    f"sweep --scenario {INSTANCES / 'priced-surfnet.toml'} --assignment fluid --years 2027,2028",
    "--growth 0.2 --forecast-error 0.1 --seeds 1 --no-bounds --no-baselines --no-report",
)
SAVING_OFTEN = (
    "from runner import cli; from runner.sweep import tasks;"
    "tasks.CHECKPOINT_SECONDS = 0; cli.main()"
)


def assert_cost_is_true(folder):
    plan = table(folder, "tradeoff").sort("objective").row(0, named=True)
    caches = zip(plan["sites"], plan["models"], plan["years"], strict=True)
    truth = evaluate(named("priced-surfnet", **KEYS), caches)
    assert plan["total_cost"] == pytest.approx(truth.total_cost)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole") / "o"
    runner(*SWEEP, "--backend local --out", folder)
    return folder


@pytest.mark.parametrize(
    ("stop", "status", "backend"), [(signal.SIGINT, 130, "ray"), (signal.SIGKILL, -9, "local")]
)
def test_an_interrupted_run_has_a_true_plan_and_still_resumes(whole, stop, status, backend):
    command = (*SWEEP, f"--backend {backend} --workers 2 --out o")
    driver = start(*command, entry=("-c", SAVING_OFTEN))
    wait_for(lambda: list(OUT.glob("store/*/*checkpoint.json.gz")))
    driver.send_signal(stop)
    finish(driver, status)
    assert "best plan of an interrupted run" in runner("report", OUT).stdout
    assert table(OUT, "runs")["stop_reason"].to_list() == ["interrupted"]
    assert_cost_is_true(OUT)
    assert "interrupted" not in finish(start(*command)).stdout
    assert not list(OUT.glob("store/*/*interim*"))
    assert_same_tables(OUT, whole)


def test_a_time_limit_cuts_a_walk_short_and_leaves_a_true_plan():
    shown = runner(*SWEEP, "--backend local --out o --local-search 1000000 --time-limit 0.2").stdout
    [run] = table(OUT, "runs").rows(named=True)
    assert run["stop_reason"] == "time" and run["evaluations"] < 1_000_000
    assert "still gaining. A higher --time-limit" in shown
    assert_cost_is_true(OUT)


def test_a_search_is_said_to_be_gaining_only_if_its_last_generations_gained():
    flags = "--scenario bornholm-ring --caches 16 --seeds 1 --no-bounds --no-baselines --no-report"
    verdicts = set()
    for generations in (1, 2, 3, 4, 6, 40):
        folder = Path(f"after-{generations}")
        limits = f"--generations {generations} --local-search 10"
        shown = runner("sweep --backend local --out", folder, flags, limits).stdout
        bests = table(folder, "generations")["generation", "best"].rows()
        before = min(best for generation, best in bests if generation <= 0.75 * generations)
        has_gained = min(best for _, best in bests) < 0.999 * before
        assert ("still gaining. A higher --generations" in shown) == has_gained
        verdicts.add(has_gained)
    assert verdicts == {True, False}
