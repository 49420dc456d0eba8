"""What each part of the default search is worth: the gap without it, at equal evaluations."""

import numpy as np

from tests.benchmarks.quality import peaks
from tests.benchmarks.tools import row
from tests.networks import BORNHOLM, best_known

GROUPS = {
    "Bornholm": ([(name, k) for name in BORNHOLM for k in (15, 16, 17, 19)], range(5), 25_000),
    "tatanld": ([("tatanld", 45), ("tatanld", 55)], range(3), 60_000),
    "kdl": ([("kdl", 100)], range(2), 40_000),
}
CHANGES = {
    "The defaults": {},
    "No local search, population 100": {"local_search": 0, "population": 100},
    "Exchange crossover": {"crossover": "exchange"},
    "Random starts": {"start": "random"},
    "Repeats allowed": {"distinct": False},
    "No migration": {"migration": "none"},
}


def rows():
    for change, keys in CHANGES.items():
        gaps = []
        for group, (cases, seeds, budget) in GROUPS.items():
            limits = {"max_evaluations": budget, "generations": 10**6, "stall_generations": 1000}
            known = np.array([[best_known()[case][0]] for case in cases])
            gaps.append(
                f"{group} {(peaks(cases, seeds, limits | keys)[0] / known - 1).mean():+.1%}"
            )
        yield row(change, ", ".join(gaps))
