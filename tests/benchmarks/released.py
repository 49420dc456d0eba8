"""The last release, taken from this repository's history, to run beside the present code."""

import atexit
import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

from tests.networks import ROOT

COMMIT = "031d23b"
_RUNS = """
import json, sys, warnings, solver
from concurrent.futures import ProcessPoolExecutor
from solver.api.work import warm_up
warnings.simplefilter("ignore")
keys, caches, seeds = json.loads(sys.argv[1])
scenario = solver.load_scenario(**keys)
warm_up(scenario)
def run(seed):
    result = solver.solve(scenario, caches, seed=seed, bounds=False)
    return result.plan.objective, result.cpu_seconds
print(json.dumps(list(ProcessPoolExecutor().map(run, seeds))))
"""
_TIMED = """
import atexit, time
from runner.cli import main
atexit.register(lambda: print(time.process_time()))
main()
"""


@cache
def scratch():
    atexit.register(shutil.rmtree, folder := tempfile.mkdtemp())
    return Path(folder)


@cache
def released():
    """Its compiled kernels are kept between benchmarks."""
    if (folder := ROOT / "outputs" / f"release-{COMMIT}").exists():
        return folder
    archive = subprocess.check_output(["git", "archive", COMMIT], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def python(code, *words, **env):
    """Returns what it prints, and the seconds that it takes."""
    command, started = [sys.executable, "-P", *map(str, words)], time.perf_counter()
    done = subprocess.run(
        command, env=os.environ | {"PYTHONPATH": str(code)} | env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout, time.perf_counter() - started


def saved(scenario):
    """Its keys, with tables that either release can read."""
    nodes, links = (scratch() / f"{scenario.fingerprint}-{kind}.csv" for kind in ("nodes", "links"))
    nodes.write_text(
        "node,streams\n" + "".join(f"{at},{n.streams}\n" for at, n in enumerate(scenario.nodes))
    )
    links.write_text(
        "source,target\n" + "".join(f"{k.source},{k.target}\n" for k in scenario.links)
    )
    keys = {name: getattr(scenario, name) for name in ("cache_streams", "max_per_site", "gateways")}
    return keys | {"nodes": str(nodes), "network": str(links)}


def released_runs(keys, caches, seeds):
    """Each run's objective and CPU time."""
    return json.loads(python(released(), "-c", _RUNS, json.dumps([keys, caches, list(seeds)]))[0])


def sweep(code, flags, **env):
    """The folder of a whole `runner sweep`, and its seconds."""
    out = tempfile.mkdtemp(dir=scratch())
    return Path(out), python(code, "-m", "runner", "sweep", *flags.split(), "--out", out, **env)[1]


def cpu_of_sweeps(flags, codes):
    """Started together on one core each, so that both meet the same disturbances."""

    def one(code):
        out = Path(tempfile.mkdtemp(dir=scratch()))
        words = ["sweep", *flags.split(), "--backend", "local", "--out", out]
        return out, float(python(code, "-c", _TIMED, *words)[0].split()[-1])

    with ThreadPoolExecutor() as pool:
        return list(pool.map(one, codes))
