"""Runs for the lowest load, and bounds, beside the last release."""

import json

import numpy as np

from tests.benchmarks import balanced
from tests.benchmarks.protected import PROTECT
from tests.benchmarks.released import python, saved, side_by_side
from tests.benchmarks.tools import scenario, title
from tests.networks import BORNHOLM, INSTANCES, best_known

_MEASURE = """
import json, sys, time, warnings, solver
from solver.api.work import find_bound, warm_up
warnings.simplefilter("ignore")
source, caches, keys, seeds = json.loads(sys.argv[1])
warm_up(scenario := solver.load_scenario(source, **keys))
started = time.process_time()
plans = (solver.solve(scenario, caches, seed=seed, bounds=False).plan for seed in range(seeds))
values = [plan.objective for plan in plans] or [find_bound(scenario, caches).value]
print(json.dumps([values, time.process_time() - started]))
"""
LARGE = [("cogentco", 89), ("kdl", 100), ((200, 30, 7), 30), ((300, 40, 3), 40)]
BOUNDED = [("tatanld", 45), ("tatanld", 55), ("cogentco", 89), ("kdl", 100), ((2000, 200, 0), 200)]
STEERED = {"assignment": "balanced"}
# What is measured: its networks and counts, further keys, and its seeds. With none, the bound.
GROUPS = [
    ("small", [point for point in best_known() if point[0] in ("surfnet", "tatanld")], {}, 3),
    ("large", LARGE, {}, 5),
    ("protected", list(best_known("protected")), PROTECT, 3),
    ("protected", [("kdl", 100)], PROTECT, 1),
    ("steered", balanced.POINTS, STEERED, 3),
    ("steered", [("kdl", 100)], STEERED, 1),
    ("bound", BOUNDED, {}, 0),
]


def source(name):
    if name in BORNHOLM:
        return name
    return str(INSTANCES / f"{name}.toml" if isinstance(name, str) else saved(scenario(name)))


def measured(code, case):
    return json.loads(python(code, "-c", _MEASURE, json.dumps(case))[0])


def rows(groups=GROUPS):
    for kind, points, keys, seeds in groups:
        cases = [(source(name), caches, keys, seeds) for name, caches in points]
        for point, results in zip(points, side_by_side(measured, cases), strict=True):
            (ours, seconds), (theirs, before) = results
            yield (
                f"{kind}: {title(*point)}",
                f"best {min(ours):,.6g}, {min(ours) / min(theirs) - 1:+.2%}; "
                f"mean {np.mean(ours) / np.mean(theirs) - 1:+.2%}; "
                f"{seconds / max(1, seeds):.1f} s, {seconds / before:.2f}× the time",
            )
