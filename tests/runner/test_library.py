"""`runner.run_sweep` and `runner.open_results`, in programs and in the manual's notebook."""

import doctest
import json
import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib as mpl
import nbclient
import nbformat
import polars as pl
import pytest

import runner
import solver
from tests.commands import (
    assert_same_tables,
    descendants,
    finish,
    is_alive,
    start,
    stored_runs,
    wait_for,
)
from tests.networks import ROOT

SMALL = {"caches": [41, 42], "seeds": 1, "report": False}
PUBLIC = [getattr(package, name) for package in (solver, runner) for name in package.__all__]


def program(text):
    return start([text], entry=("-c",), env={"PYTHONPATH": str(ROOT)})


@pytest.mark.parametrize("thing", PUBLIC, ids=lambda each: each.__name__)
def test_every_public_name_has_an_example_that_runs(thing):
    examples = doctest.DocTestParser().get_doctest(thing.__doc__, {}, thing.__name__, None, 0)
    outcome = doctest.DocTestRunner().run(examples)
    assert outcome.attempted and not outcome.failed


def test_it_gives_the_tables_of_the_command(swept):
    style = dict(mpl.rcParams)
    counts = (15, 21, 22, 23, 42)
    with ThreadPoolExecutor() as elsewhere:
        job = elsewhere.submit(runner.run_sweep, caches=counts, seeds=2, backend="local", out="o")
        results = job.result()
    assert_same_tables(results.folder, swept.folder)
    assert Path("o/report.html").exists() and dict(mpl.rcParams) == style
    plan = results.plan(scenario="bornholm-ring")
    assert (len(plan.sites), plan.objective) == (21, 835)
    assert results.cross.is_empty() and "4.84 Gb/s with 21 caches" in results._repr_html_()
    with pytest.raises(solver.InputError, match="several scenarios"):
        results.plan()


@pytest.mark.parametrize("name", ["format-1", "format-2", "format-2-priced", "format-3"])
@pytest.mark.filterwarnings("ignore:.*may be wrong")
def test_it_opens_the_folders_of_every_release(name):
    folder = ROOT / "tests/data" / name
    results = runner.open_results(folder)
    then = pl.read_parquet(folder / "tradeoff.parquet")
    assert results.tradeoff["objective"].to_list() == then["objective"].to_list()
    first = then.row(0, named=True)
    assert list(results.plan(first["caches"], first["scenario"]).sites) == first["sites"]


def test_frames_can_be_varied():
    frames = [pl.DataFrame({"node": list("abc"), "streams": [n, 6, 7]}) for n in (5, 9)]
    keys = {"network": "ring", "cache_streams": 8, "gateways": "a", "backend": "local"}
    results = runner.run_sweep(vary={"nodes": frames}, caches=3, report=False, **keys)
    assert results.tradeoff["vary_nodes", "objective"].rows() == [("#1", 0), ("#2", 1)]


def test_its_own_ray_can_be_started_twice_and_leaves_nothing_behind():
    script = f"""
import os, sys, psutil, runner
import runner.library.sweeping  # Polars sets some variables of its own.
before = dict(os.environ)
for out in "ab":
    print(len(runner.run_sweep("bornholm-ring", out=out, workers=1, **{SMALL}).runs))
print("ray" in sys.modules, psutil.Process().children(recursive=True), before == os.environ)
"""
    assert finish(program(script)).stdout.split() == ["2", "2", "False", "[]", "True"]


def test_it_uses_the_callers_ray_and_leaves_that_running():
    script = f"""
import runner, time
from runner.backends.connection import private_ray
with private_ray(1):
    import ray
    print(len(runner.run_sweep("bornholm-ring", out="o", **{SMALL}).runs))
    actors = ray._private.state.actors().values()
    print(any(each["ActorClassName"].endswith("IslandHost") for each in actors))
    print(ray.get(ray.remote(lambda: "free").remote(), timeout=60))
"""
    assert finish(program(script)).stdout.split() == ["2", "True", "free"]


@pytest.mark.parametrize("backend", ["local", "ray"])
def test_an_interrupt_keeps_the_finished_runs_and_the_program(backend):
    script = f"""
import runner, signal
signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job starts without it.
try:
    runner.run_sweep(out="o", seeds=9, backend={backend!r}, workers=1)
except KeyboardInterrupt as stopped:
    print(stopped, len(runner.open_results("o").runs) > 0)
"""
    process = program(script)
    wait_for(lambda: stored_runs(Path("o")))
    others = descendants(process.pid)
    os.kill(process.pid, signal.SIGINT)
    assert finish(process).stdout.endswith("to resume. True\n")
    wait_for(lambda: not any(map(is_alive, others)), 20)


def test_the_notebook_runs(tmp_path, monkeypatch):
    kernel = tmp_path / "kernels/ours"
    kernel.mkdir(parents=True)
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    spec = {"argv": command, "display_name": "", "env": {"PYTHONPATH": str(ROOT)}}
    (kernel / "kernel.json").write_text(json.dumps(spec))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(ROOT / "docs/notebook.ipynb", 4)
    nbclient.NotebookClient(notebook, kernel_name="ours", timeout=300).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    shown = [output.get("data", {}) for output in outputs]
    assert sum("image/png" in each for each in shown) == 2
    assert any('<progress value="1.000">' in each.get("text/html", "") for each in shown)
    assert not any(output.get("name") == "stderr" for output in outputs)
