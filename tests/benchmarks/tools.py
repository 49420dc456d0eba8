import resource
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from solver import Scenario, SearchSettings, solve
from solver.api.work import warm_up
from tests.networks import named, synthetic


def fastest(*functions, repeats=7):
    """The least CPU time of each, taking turns so that all meet the same disturbances."""
    times = [[] for _ in functions]
    for _ in range(repeats + 1):
        for function, taken in zip(functions, times, strict=True):
            started = time.process_time()
            function()
            taken.append(time.process_time() - started)
    return [min(taken[1:]) for taken in times]


@cache
def scenario(name, **keys):
    """A scenario, its name, or (nodes, caches, seed) for a made-up network."""
    if isinstance(name, Scenario):
        return replace(name, **keys)
    return named(name, **keys) if isinstance(name, str) else replace(synthetic(*name), **keys)


def title(name, caches):
    network = name if isinstance(name, str) else f"made-up, {name[0]:,} nodes"
    return network if caches is None else f"{network}, {caches} caches"


def run(name, caches, seed, settings=None, keys=None):
    """One run, with no bound."""
    warm_up(problem := scenario(name, **keys or {}))
    return solve(
        problem, caches, seed=seed, settings=SearchSettings(**settings or {}), bounds=False
    )


def runs(name, caches, seeds, settings=None, keys=None):
    """The objectives, the mean CPU time, and the best run's sites."""
    results = on_all_cores(run, [(name, caches, seed, settings, keys) for seed in seeds])
    loads = np.array([each.plan.objective for each in results])
    return (
        loads,
        np.mean([each.cpu_seconds for each in results]),
        results[loads.argmin()].plan.sites,
    )


@cache
def _pool():
    return ProcessPoolExecutor(mp_context=get_context("spawn"))


def on_all_cores(function, cases):
    return list(_pool().map(function, *zip(*cases, strict=True)))


def peak_megabytes():
    status = Path("/proc/self/status")
    if status.exists():  # Linux carries ru_maxrss over from the parent process.
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def in_a_fresh_process(function, *arguments):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()
