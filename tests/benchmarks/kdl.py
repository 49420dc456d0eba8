"""The largest network, protected: for its load at 100 caches, and for its cost."""

from concurrent.futures import ThreadPoolExecutor

from tests.benchmarks.tools import in_a_fresh_process, peak_megabytes, run

PROTECT = {"protect": ("link", "site")}
RUNS = {
    "load, nearest": ("kdl", 100, PROTECT),
    "cost, nearest": ("priced-kdl", None, {}),
}


def measured(name, caches, keys):
    result = run(name, caches, 0, keys=keys)
    found = f"{result.plan.objective:,.0f} with {len(result.plan.sites)} caches"
    return f"{found}; {result.cpu_seconds:.0f} s; {peak_megabytes():.0f} MB"


def rows():
    with ThreadPoolExecutor(2) as pool:
        texts = pool.map(lambda point: in_a_fresh_process(measured, *point), RUNS.values())
        yield from zip(RUNS, texts, strict=True)
