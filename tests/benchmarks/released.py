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
from typing import NamedTuple

from tests.networks import ROOT

LAST_RELEASE = "f3b87d8"
_KEYS = ("cache_streams", "max_per_site", "gateways", "protect", "objective", "plan_availability")
_KEYS += ("cache_cost", "site_cost", "port_cost", "port_gbps")
_TIMED = """
import atexit, resource, time
from runner.cli import main
atexit.register(lambda: print(time.process_time(), resource.getrusage(0).ru_maxrss / 1024))
main()
"""


@cache
def scratch():
    atexit.register(shutil.rmtree, folder := tempfile.mkdtemp())
    return Path(folder)


@cache
def released(commit=LAST_RELEASE):
    """Its compiled kernels are kept between benchmarks."""
    if (folder := ROOT / "outputs" / f"release-{commit}").exists():
        return folder
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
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
    """A scenario file that either release can read, for a made-up network."""
    stem = scratch() / scenario.fingerprint
    nodes = "".join(f"{at},{node.streams}\n" for at, node in enumerate(scenario.nodes))
    links = "".join(f"{link.source},{link.target}\n" for link in scenario.links)
    stem.with_suffix(".nodes.csv").write_text("node,streams\n" + nodes)
    stem.with_suffix(".links.csv").write_text("source,target\n" + links)
    keys = {key: getattr(scenario, key) for key in _KEYS if getattr(scenario, key)}
    keys |= {"nodes": f"{stem.name}.nodes.csv", "network": f"{stem.name}.links.csv"}
    if capacity := scenario.links[0].capacity_gbps:
        keys["link_gbps"] = capacity
    path = stem.with_suffix(".toml")
    path.write_text("".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items()))
    return path


def sweep(code, flags, **env):
    """The folder of a whole `runner sweep`, and its seconds."""
    out = tempfile.mkdtemp(dir=scratch())
    return Path(out), python(code, "-m", "runner", "sweep", *flags.split(), "--out", out, **env)[1]


class Measured(NamedTuple):
    folder: Path
    cpu_seconds: float
    megabytes: float
    seconds: float


def measured(code, *words, backend="local"):
    """Run a command, and give its own process's CPU seconds, megabytes and seconds."""
    printed, seconds = python(code, "-c", _TIMED, *words, "--backend", backend)
    return *map(float, printed.split()[-2:]), seconds


def measured_sweep(code, flags, backend="local"):
    out = Path(tempfile.mkdtemp(dir=scratch()))
    return Measured(out, *measured(code, "sweep", *flags.split(), "--out", out, backend=backend))


def cpu_of_sweep(code, flags):
    return measured_sweep(code, flags)[:2]


def side_by_side(function, cases, commit=LAST_RELEASE):
    """For each case, our result and the release's, two at a time."""
    jobs = [(code, case) for case in cases for code in (ROOT, released(commit))]
    with ThreadPoolExecutor(2) as pool:
        results = pool.map(lambda job: function(*job), jobs)
        yield from zip(results, results, strict=True)
