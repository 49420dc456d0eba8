"""What each part of the search gains: runs of equal length, with that one part taken out.

A part that only frees a search that is stuck shows its worth in full runs, on many seeds.
"""

from contextlib import nullcontext
from unittest.mock import patch

import numpy as np

from solver.common import tuning
from solver.planning.objectives.cost import Cost
from solver.search import move_table
from solver.search.objective import Objective
from solver.search.problem import Problem
from tests.benchmarks.fluid import FLUID, PROTECT
from tests.benchmarks.tools import on_all_cores, run
from tests.benchmarks.years import KEYS

SEEDS, SECONDS = range(6), 1.5
ENDLESS = {"time_limit": SECONDS, "generations": 10**6, "stall_generations": 10**6}
PROBLEMS = {
    "load": [("tatanld", 55, {}), ("cogentco", 89, {}), ((200, 30, 7), 30, {}), ("kdl", 100, {})],
    "protected": [
        ("bornholm-double-ring", 25, PROTECT),
        ((60, 12, 2), 15, PROTECT),
        ((120, 20, 4), 30, PROTECT),
    ],
    "cost": [
        ("priced-ring", None, {}),
        ("priced-double-ring", None, {}),
        ("priced-surfnet-protected", None, FLUID),
        ("providers-ring", None, {}),
    ],
    "years": [("priced-ring", None, KEYS), ("priced-surfnet", None, KEYS)],
}


def style(kind, **changes):
    return patch.object(kind, "style", kind.style._replace(**changes))


def moves(*names):
    others = [move for move in move_table.MOVES if move.change.__name__ not in names]
    return patch.object(move_table, "MOVES", others)


# What is taken out: the problems that it is tried on, and the patch or the settings that do it.
WITHOUT = {
    "walks": (("load", "cost"), {"local_search": 0}),
    "the guide": (("load",), style(Objective, smoothings=(0.0,))),
    "the guide to ports": (("cost",), style(Cost, smoothings=(0.0,))),
    "remembering harmful moves": (("load",), patch.object(tuning, "LOCAL_MOVE_NODES", 10**9)),
    "overrating the busiest link": (("load", "protected"), style(Objective, emphasis=0.0)),
    "shorter walks with more cases": (("protected",), style(Objective, shortening=1)),
    "cooler walks with more cases": (("cost",), patch.object(tuning, "COOLING", 0)),
    "relieving moves": (("load", "cost"), moves("relieve")),
    "moves next door": (("load",), moves("step_nearby")),
    "moving a site": (("cost",), moves("shift_site", "relieve_with_site")),
    "opening and closing a site": (("cost",), moves("open_site", "close_site")),
    "crossover by region": (("load", "cost"), {"crossover": "exchange"}),
    "starts that follow the demand": (("load",), {"start": "random"}),
    "the last year first": (("years",), patch.object(Problem, "phases", property(lambda p: [p]))),
}


def objective(without, name, caches, keys, seed):
    change = WITHOUT[without][1] if without else {}
    settings, patched = (change, nullcontext()) if isinstance(change, dict) else ({}, change)
    # With no end to its patience, a run would never leave the first of its phases.
    limits = {} if "years" in keys else ENDLESS
    with patched:
        result = run(name, caches, seed, limits | settings, keys)
    return result.plan.objective, result.cpu_seconds


def rows():
    for kind, problems in PROBLEMS.items():
        ways = [None, *(way for way, (kinds, _) in WITHOUT.items() if kind in kinds)]
        cases = [(way, *each, seed) for each in problems for seed in SEEDS for way in ways]
        values, seconds = np.transpose(on_all_cores(objective, cases)).reshape(2, -1, len(ways))
        for at, way in enumerate(ways[1:], 1):
            worse = values[:, at] / values[:, 0] - 1
            error = worse.std(ddof=1) / len(worse) ** 0.5
            taken = seconds[:, at].sum() / seconds[:, 0].sum()
            yield (
                f"{kind}, without {way}",
                f"{worse.mean():+.2%} ± {error:.2%}, in {taken:.2f}× the time",
            )
