"""`prove` on the default sweep's folder, and on networks that played no part in its design."""

import shutil
from dataclasses import replace

import numpy as np

from tests.benchmarks.no_skipping import counts_proven
from tests.benchmarks.released import measured, measured_sweep, python, saved, scratch
from tests.benchmarks.sweeps import DEFAULT
from tests.benchmarks.tools import on_all_cores
from tests.commands import table
from tests.networks import BORNHOLM, ROOT, ring, synthetic

UNSEEN_SECONDS = 60


def proven(curve):
    return f"{curve['proven_optimal'].sum()} of {len(curve)} counts"


def made_up_ring(size, caches, seed):
    demands = np.random.default_rng(seed).lognormal(7, 0.8, size).astype(int).tolist()
    return ring(demands, int(sum(demands) / caches * 1.05), gateways=(0,))


def beside_highs(scenario):
    """Both get the sweep's plans, one core and the same time."""
    folder = measured_sweep(ROOT, f"--scenario {saved(scenario)} --no-report").folder
    before = table(folder, "tradeoff")
    measured(ROOT, "prove", folder, "--time-limit", UNSEEN_SECONDS)
    loads = before["caches", "objective"].rows()[::-1]
    theirs = counts_proven(scenario, loads, UNSEEN_SECONDS)
    after = table(folder, "tradeoff")
    return f"{proven(after)}, {before['proven_optimal'].sum()} by the sweep; HiGHS {theirs}"


def rows():
    swept = measured_sweep(ROOT, DEFAULT)
    yield "The default sweep", proven(table(swept.folder, "tradeoff"))
    seconds = []
    for workers in (1, 2):
        folder = shutil.copytree(swept.folder, scratch() / f"on-{workers}")
        words = ["prove", folder, "--scenario", BORNHOLM[0], "--workers", workers]
        seconds.append(python(ROOT, "-m", "runner", *words)[1])
    yield "Two workers", f"{seconds[1]:.0f} s, {seconds[0] / seconds[1]:.2f}× as quick as one"
    cpu_seconds = measured(ROOT, "prove", swept.folder, "--scenario", BORNHOLM[0])[0]
    curve = table(swept.folder, "tradeoff").filter(scenario=BORNHOLM[0])
    ratio = cpu_seconds / swept.cpu_seconds
    yield BORNHOLM[0], f"{proven(curve)} in {cpu_seconds:.0f} s, {ratio:.1f}× the sweep"

    unseen = {
        "A ring of 32": made_up_ring(32, 11, 51),
        "A ring of 45": made_up_ring(45, 14, 52),
        "A sparse graph of 30": replace(synthetic(30, 10, 53), max_per_site=1),
        "A sparse graph of 40": replace(synthetic(40, 12, 54), max_per_site=1),
    }
    results = on_all_cores(beside_highs, [(each,) for each in unseen.values()])
    yield from zip(unseen, results, strict=True)

    words = ["prove", swept.folder, "--scenario", BORNHOLM[1], "--workers", 2]
    taken = python(ROOT, "-m", "runner", *words)[1]
    curve = table(swept.folder, "tradeoff").filter(scenario=BORNHOLM[1])
    counts = curve.filter("proven_optimal")["caches"].to_list()
    least = curve["lower_bound"].min()
    yield BORNHOLM[1], f"{counts} in {taken:.0f} s on two workers; no bound is under {least:.0f}"
