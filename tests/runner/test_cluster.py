import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from unittest.mock import Mock, patch

import pytest

from runner.backends.actors import ActorPool
from runner.backends.connection import joined_ray
from tests.cluster import RAY, closed_port, running_cluster
from tests.commands import (
    QUICK,
    actors_under,
    assert_same_tables,
    finish,
    runner,
    start,
    stored_runs,
    table,
    wait_for,
)
from tests.networks import ROOT

OUT = Path("o")


@pytest.fixture(scope="module")
def head():
    with running_cluster() as cluster:
        yield cluster


@pytest.fixture
def cluster(head):
    yield head
    for node in head.nodes[1:]:
        head.kill(node)


def test_an_address_that_does_not_answer_costs_no_results():
    runner("sweep --caches 42 --backend local --out o", QUICK)
    before, address = stored_runs(OUT), f"127.0.0.1:{closed_port()}"
    driver = start("sweep --overwrite --out o", env={"RAY_ADDRESS": address})
    assert f"Nothing answers at the Ray address {address}" in finish(driver, 2).stderr
    assert stored_runs(OUT) == before


@pytest.mark.parametrize("token", [{}, {"RAY_AUTH_TOKEN": "wrong"}], ids=["missing", "wrong"])
def test_without_the_access_token(cluster, tmp_path, token):
    driver = start(
        "sweep --address", cluster.address, env=cluster.env | {"HOME": str(tmp_path)} | token
    )
    *_, message = finish(driver, 2).stderr.splitlines()
    assert "needs its access token" in message


def test_workers_with_another_version_or_none(cluster, tmp_path):
    other = tmp_path / "other"
    shutil.copytree(ROOT / "runner", other / "runner")
    cluster.add_worker(PYTHONPATH=str(other))
    for addition, complaint in (
        ("# Changed.", "has ott-cache-planner"),
        ("import absent", "has no usable"),
    ):
        (other / "runner" / "__init__.py").write_text(addition)
        message = finish(start("sweep --address", cluster.address, env=cluster.env), 2).stderr
        assert complaint in message and "Install the driver's version" in message


def test_losing_an_actor_a_node_and_the_driver_changes_no_result(cluster, unbroken):
    def after_more_runs():
        known = len(stored_runs(OUT))
        wait_for(lambda: len(stored_runs(OUT)) > known)

    command = (unbroken.command, "--out o --address", cluster.address)
    first, second = cluster.add_worker(), cluster.add_worker()
    driver = start(*command, env=cluster.env)
    after_more_runs()
    wait_for(lambda: actors_under(first.pid))[0].kill()
    after_more_runs()
    cluster.kill(first)
    cluster.kill(second)
    cluster.add_worker()  # Only a node that has joined in mid-sweep can finish any more.
    after_more_runs()
    driver.kill()
    assert "A worker was lost" in finish(driver, -signal.SIGKILL).stderr
    assert len(stored_runs(OUT)) < 24
    finish(start(*command, env=cluster.env))
    assert_same_tables(OUT, unbroken.folder)
    assert cluster.nodes[0].poll() is None


POOL = """
import sys, time, ray
from runner.backends.choice import open_pool
from runner.backends.pool import Call
from runner.backends.scheduler import Scheduler
from tests.commands import kill_tree
from tests.networks import line

def until(condition):
    while not condition():
        pool.collect(0.1)

with open_pool("ray", None, sys.argv[1], print) as pool:
    until(lambda: pool.size)
    pool.want(6)
    until(lambda: pool.size == 6)
    nodes = [ray.get(actor.node) for actor in pool._idle]
    survivor = pool._idle[nodes.index(min(nodes, key=nodes.count))]
    kill_tree(int(sys.argv[2]))

    def task():
        print((yield [Call(repr, line([1, 1], 2), ())]))

    pool._idle.sort(key=lambda actor: actor is not survivor)
    Scheduler(pool).run([task()], lambda: True)
"""


def test_losing_a_node_of_idle_actors_fails_no_call(cluster):
    cluster.add_worker()
    doomed = cluster.add_worker(cores=5)
    script = ("-c", f"import sys; sys.path.append({str(ROOT)!r})\n{POOL}")
    done = finish(start(cluster.address, str(doomed.pid), entry=script, env=cluster.env))
    assert "A worker was lost" in done.stdout and "<Scenario 'small'" in done.stdout


BUSY = """
import sys, ray
from runner.backends.choice import open_pool

said = []
with open_pool("ray", None, sys.argv[1], said.append) as pool:
    def until(condition):
        while not condition():
            pool.collect(0.1)

    pool.want(2)
    until(lambda: pool.size == 2)
    pool.want(0)
    until(lambda: ray.available_resources().get("CPU") == 2)
    other = ray.remote(num_cpus=2)(type("Other", (), {})).remote()
    ray.get(other.__ray_ready__.remote())
    pool.want(50)
    until(lambda: said)
    print(said[0], len(pool._starting))
    ray.kill(other)
    until(lambda: pool.size == 2)
"""


def test_actors_are_given_back_and_a_busy_cluster_is_named_and_not_flooded(cluster):
    cluster.add_worker(cores=2)
    done = finish(start(cluster.address, entry=("-c", BUSY), env=cluster.env))
    assert done.stdout.endswith(
        "cores of the Ray cluster are in use. Waiting for one to come free. 1\n"
    )


def test_ray_job_submit(cluster):
    worker = cluster.add_worker()
    job = [
        "--address",
        f"http://127.0.0.1:{cluster.dashboard_port}",
        "--working-dir",
        ROOT / "jobs",
    ]
    sweep = ["-m", "runner", "sweep", "--job", "quick.toml", "--no-report", "--out", OUT.resolve()]
    command = [*RAY, "job", "submit", *job, "--", sys.executable, *sweep]
    done = subprocess.run(
        command, env=os.environ | cluster.env, capture_output=True, text=True, timeout=240
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert len(table(OUT, "runs")) == 4
    assert worker.poll() is None


JOB = {"RAY_JOB_CONFIG_JSON_ENV_VAR": '{"runtime_env": {"working_dir": "gcs://job.zip"}}'}


def test_joining_does_not_need_the_jobs_folder_to_stay(tmp_path, monkeypatch):
    (folder := tmp_path / "job").mkdir()
    monkeypatch.chdir(folder)
    ray = Mock(init=Mock(side_effect=lambda *_, **__: folder.rmdir()))
    with (
        patch.dict(os.environ, JOB),
        patch.dict(sys.modules, {"ray": ray, "ray.exceptions": Mock(AuthenticationError=KeyError)}),
        joined_ray("auto"),
    ):
        assert not folder.exists()


@pytest.mark.parametrize("is_alive", [False, True])
def test_a_cluster_with_no_live_node_is_named(is_alive):
    ray, said = (
        Mock(nodes=lambda: [{"Alive": is_alive}], available_resources=lambda: {"CPU": 1}),
        [],
    )
    with patch.multiple("runner.backends.actors", ray=ray, _SECONDS_BEFORE_SAYING=-1):
        ActorPool(1, True, said.append)
    assert any("No node of the Ray cluster is alive" in each for each in said) != is_alive


def test_a_job_is_warned_if_its_results_would_not_last():
    with patch.dict(os.environ, JOB):
        for out, is_warned in ((OUT, True), (Path("kept").resolve(), False)):
            done = runner("sweep --caches 42 --backend local", QUICK, "--out", out)
            assert ("give an absolute --out" in done.stderr) == is_warned
