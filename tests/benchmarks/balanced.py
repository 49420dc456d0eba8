"""The quality and the cost of `balanced`."""

from itertools import pairwise

from tests.benchmarks.sweeps import LARGE, ratio_row
from tests.benchmarks.timed_sweep import DEFAULT, timed
from tests.benchmarks.tools import row
from tests.networks import BALANCED_OPTIMA


def rows():
    nearest, balanced = (
        timed(**DEFAULT, workers=2),
        timed(**DEFAULT, workers=2, assignment="balanced"),
    )
    loads = {(name, caches): load for name, caches, load, _ in balanced.curve}
    gap = max(
        100 * (loads[n, k] / best - 1)
        for n, known in BALANCED_OPTIMA.items()
        for k, best in known.items()
    )
    yield row(
        "Largest gap to the ten proven fractional optima", f"{gap:.2f}%", gap, at_most=1, unit="%"
    )
    worse = sum(loads[name, caches] > steered for name, caches, _, steered in nearest.curve)
    yield row(
        "Points worse than the `nearest` plan, steered", str(worse), worse, at_most=0, unit=""
    )
    rises = sum(a[0] == b[0] and b[2] > a[2] for a, b in pairwise(balanced.curve))
    yield row("Rises in the curves", str(rises), rises, at_most=0, unit="")
    yield ratio_row("Default sweep, beside `nearest`", balanced, nearest, at_most=5)
    nearest, balanced = timed(**LARGE, workers=2), timed(**LARGE, workers=2, assignment="balanced")
    yield ratio_row("One kdl run, k = 100, beside `nearest`", balanced, nearest, at_most=10)
    text = "{:,.0f}; `nearest` {:,.0f}, and {:,.0f} steered".format(
        balanced.curve[0][2], *nearest.curve[0][2:]
    )
    yield row("Its busiest link, in streams", text)
