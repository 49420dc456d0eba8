"""One suite over both back ends, with a real Ray."""

import os
import re
import shutil
import signal
from ipaddress import ip_address
from pathlib import Path

import pytest

from tests.commands import (
    QUICK,
    actors_under,
    assert_same_tables,
    busy_actors_under,
    descendants,
    finish,
    is_alive,
    named_like,
    runner,
    start,
    stored_runs,
    table,
    wait_for,
)

OUT = Path("o")


@pytest.mark.parametrize("backend", ["local", "ray"])
def test_a_sweep_stopped_in_every_way_ends_with_the_tables_of_an_unbroken_one(unbroken, backend):
    command, before = (unbroken.command, f"--backend {backend} --workers 2 --out o"), {}
    for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGKILL):
        driver = start(*command)
        wait_for(lambda known=before: len(stored_runs(OUT)) >= len(known) + 2)
        helpers = descendants(driver.pid)
        # A terminal sends Ctrl-C to the whole group.
        (os.killpg if stop == signal.SIGINT else os.kill)(driver.pid, stop)
        if stop == signal.SIGKILL:
            finish(driver, -stop)
            # Ray's two agents would idle for a minute before they too gave up.
            for agent in named_like("Agent", helpers):
                agent.kill()
            wait_for(lambda started=helpers: not any(map(is_alive, started)))
        else:
            assert "Run the same command again to resume" in finish(driver, 130).stderr
            finished = table(OUT, "runs")["stop_reason"] != "interrupted"
            assert finished.sum() == len(stored_runs(OUT))
            assert not any(map(is_alive, helpers))
        assert before.items() < stored_runs(OUT).items()
        before = stored_runs(OUT)
    driver = start(*command)
    if backend == "ray":
        wait_for(lambda: len(stored_runs(OUT)) > len(before))
        # One that is still starting has no work to lose, and is replaced without a word.
        wait_for(lambda: busy_actors_under(driver.pid))[0].kill()
    assert ("A worker was lost" in finish(driver).stderr) == (backend == "ray")
    assert before.items() < stored_runs(OUT).items()
    assert_same_tables(OUT, unbroken.folder)


def test_a_second_ctrl_c_stops_at_once(unbroken):
    driver = start(unbroken.command, "--workers 2 --out o", env={"RAY_AUTH_MODE": "disabled"})
    wait_for(lambda: stored_runs(OUT))
    helpers = descendants(driver.pid)
    settings = named_like("gcs_server", helpers)[0].environ()
    assert (
        settings["RAY_AUTH_MODE"] == "token" and not Path(settings["HOME"]).stat().st_mode & 0o077
    )
    driver.send_signal(signal.SIGINT)
    wait_for(lambda: not all(map(is_alive, helpers)))
    driver.send_signal(signal.SIGINT)
    assert "Stopped at once" in finish(driver, 130).stderr
    wait_for(lambda: not any(map(is_alive, helpers)))


def test_one_long_run_spreads_over_the_workers_and_resumes_from_its_checkpoint():
    command = "sweep --scenario bornholm-ring --caches 15 --seeds 1 --no-bounds --no-baselines"
    command += " --no-report --generations 90 --stall-generations 90 --local-search 1000"
    runner(command, "--backend local --out whole")
    saving_often = (
        "from runner import cli; from runner.sweep import tasks;"
        "tasks.CHECKPOINT_SECONDS = 0; cli.main()"
    )
    driver = start(command, "--workers 2 --out o", entry=("-c", saving_often))
    actors = wait_for(lambda: len(found := actors_under(driver.pid)) == 2 and found)
    wait_for(lambda: all(".call" in " ".join(actor.cmdline()) for actor in actors))
    wait_for(lambda: list(OUT.glob("store/*/15-seed0-checkpoint.json.gz")))
    driver.terminate()
    finish(driver, 130)
    assert len(list(OUT.glob("store/*/*checkpoint*"))) == 1
    runner(command, "--backend local --out o")
    assert not list(OUT.glob("store/*/*checkpoint*"))
    assert_same_tables(OUT, Path("whole"))


@pytest.mark.skipif(not shutil.which("strace"), reason="needs strace")
def test_our_ray_keeps_to_loopback_and_out_of_the_users_home_and_steers_alike(tmp_path):
    home, command = (
        tmp_path / "home",
        ("sweep --caches 19,42 --seeds 1 --assignment balanced", QUICK),
    )
    home.mkdir()
    runner(*command, "--backend local --out whole")  # First, so that nothing is left to compile.
    # A module of the user's that happens to share our name must not reach the workers.
    Path("runner.py").write_text("raise SystemExit")
    tracing = ["strace", "-f", "--seccomp-bpf", "-e", "trace=connect,bind", "-o", "trace"]
    done = finish(
        start(
            *command,
            "--workers 3 --out o",
            prefix=tracing,
            env={"HOME": str(home), "RAY_AUTH_TOKEN_PATH": "gone"},
        )
    )
    found = re.findall(
        r'(?:inet_addr\(|AF_INET6, )"(?:::ffff:)?([^"]+)"', Path("trace").read_text()
    )
    assert found and all(ip_address(address).is_loopback for address in found)
    assert not list(home.rglob("*ray*"))
    assert [line.split()[0] for line in done.stderr.splitlines()] == ["Starting", "[1/2]", "[2/2]"]
    assert_same_tables(OUT, Path("whole"))


def test_a_sweep_whose_own_ray_dies_says_how_to_resume():
    driver = start("sweep --caches 15..42 --no-bounds --workers 1 --out o")
    wait_for(lambda: stored_runs(OUT))
    helpers = descendants(driver.pid)
    [raylet] = [each for each in helpers if is_alive(each) and each.name() == "raylet"]
    raylet.kill()
    assert "again to resume" in finish(driver, 1).stderr
    for left in filter(is_alive, helpers):
        left.kill()
