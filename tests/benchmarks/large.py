"""Default runs on large networks."""

from tests.benchmarks.tools import runs, title

# The last two played no part in choosing the defaults.
POINTS = [("cogentco", 89), ("kdl", 100), ((200, 30, 7), 30), ((300, 40, 3), 40)]


def summary(loads, seconds):
    return f"mean {loads.mean():,.0f}, spread {loads.max() / loads.min() - 1:.1%}, {seconds:.1f} s"


def rows():
    for name, caches in POINTS:
        loads, seconds, sites = runs(name, caches, range(5))
        yield title(name, caches), summary(loads, seconds)
        yield f"… its best plan, {loads.min():,.0f}", " ".join(sites)
    (_, small, _), (loads, large, _) = (runs((10 * k, k, 0), k, range(2)) for k in (20, 200))
    yield (
        "2,000 nodes and 200 caches, beside 200 and 20",
        f"{large / small:.0f}× ({large:.0f} s, load {loads.min():,.0f})",
    )
