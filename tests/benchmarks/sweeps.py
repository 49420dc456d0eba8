"""The default sweep from start to finish, beside release 0.1."""

import tempfile
import time

from solver.api.work import assess_risk
from tests.benchmarks.released import released, scratch, sweep
from tests.benchmarks.tools import scenario
from tests.commands import table
from tests.networks import BORNHOLM, ROOT, best_known

DEFAULT = "--caches 15..42 --seeds 3"


def seconds_for_risk(folder):
    """For each scenario's recommended plan: its worst failure, and the draws of its demand."""
    plans = table(folder, "tradeoff").sort("objective", "caches").unique("scenario", keep="first")
    started = time.perf_counter()
    for name, sites in plans["scenario", "sites"].rows():
        assess_risk(scenario(name), scenario(name).placement_of(sites))
    return time.perf_counter() - started


def rows():
    codes = {"now": ROOT, "0.1": released()}
    kernels = {name: {"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=scratch())} for name in codes}
    # They take turns, so that a slow spell of the machine does not fall on one alone.
    rounds = [
        {name: sweep(code, DEFAULT, **kernels[name]) for name, code in codes.items()}
        for _ in range(3)
    ]
    for name in codes:
        first, *later = (each[name][1] for each in rounds)
        cpu = min(table(each[name][0], "runs")["cpu_seconds"].sum() for each in rounds)
        yield (
            name,
            f"first {first:.0f} s, later {min(later):.1f} s; the searches' CPU time {cpu:.1f} s",
        )
    now, before = (rounds[-1][name][0] for name in codes)
    same = (table(now, "runs")["sites"] == table(before, "runs")["sites"]).sum()
    known = {point: load for point, (load, _) in best_known().items() if point[0] in BORNHOLM}
    curve = table(now, "tradeoff")["scenario", "caches", "objective"].rows()
    reached = sum(load <= known[name, caches] for name, caches, load in curve)
    yield (
        "Plans",
        f"{same} of 168 are those of 0.1; {reached} of {len(known)} counts at the best known",
    )
    yield "The report", f"{(now / 'report.html').stat().st_size / 1e6:.2f} MB"
    quickest = min(each["now"][1] for each in rounds)
    yield "The findings' risk figures", f"{seconds_for_risk(now) / quickest:.1%} of the sweep"
