"""The bounds, and their share of a sweep."""

import time

from solver.api import work
from tests.benchmarks.tools import on_all_cores, run, scenario, title

POINTS = [("tatanld", 45), ("tatanld", 55), ("cogentco", 89), ("kdl", 100), ((2000, 200, 0), 200)]
SWEEPS = {"tatanld": range(46, 56), "cogentco": range(85, 95), "kdl": range(96, 106)}


def timed(function, name, caches, *rest):
    work.warm_up()
    started = time.process_time()
    return function(scenario(name), caches, *rest), time.process_time() - started


def rows():
    for point, (bound, seconds) in zip(
        POINTS, on_all_cores(timed, [(work.find_bound, *p) for p in POINTS]), strict=True
    ):
        yield title(*point), f"{bound.value:,.0f}, in {seconds:.1f} s"
    for name, counts in SWEEPS.items():
        bounds = sum(
            s for _, s in on_all_cores(timed, [(work.find_bound, name, k) for k in counts])
        )
        searches = sum(
            r.cpu_seconds
            for r in on_all_cores(run, [(name, k, s) for k in counts for s in range(3)])
        )
        yield (
            f"{name}, ten counts: the bounds' share of bounds and searches",
            f"{bounds / (bounds + searches):.0%}",
        )
