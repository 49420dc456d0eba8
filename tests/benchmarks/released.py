"""Release 0.1, taken from this repository's history, to run beside the present code."""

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
from functools import cache
from pathlib import Path

from tests.networks import ROOT

COMMIT = "a37d754"
_RUNS = """
import json, sys, warnings, solver
from concurrent.futures import ProcessPoolExecutor
from runner.backends.worker import warm_up
warnings.simplefilter("ignore")
keys, caches, seeds = json.loads(sys.argv[1])
scenario = solver.load_scenario(**keys)
warm_up()
def run(seed):
    result = solver.solve(scenario, caches, seed=seed, bounds=False)
    return result.plan.objective, result.cpu_seconds
print(json.dumps(list(ProcessPoolExecutor().map(run, seeds))))
"""


@cache
def scratch():
    atexit.register(shutil.rmtree, folder := tempfile.mkdtemp())
    return Path(folder)


@cache
def released():
    archive = subprocess.check_output(["git", "archive", COMMIT], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(scratch() / COMMIT, filter="data")
    return scratch() / COMMIT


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


def released_runs(scenario, caches, seeds):
    """Each run's objective and CPU time."""
    return json.loads(
        python(released(), "-c", _RUNS, json.dumps([saved(scenario), caches, list(seeds)]))[0]
    )


def sweep(code, flags, **env):
    """The folder of a whole `runner sweep`, and its seconds."""
    out = tempfile.mkdtemp(dir=scratch())
    return Path(out), python(code, "-m", "runner", "sweep", *flags.split(), "--out", out, **env)[1]
