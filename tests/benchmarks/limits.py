"""Large input: the time to read it, and the memory to plan it."""

import time
from functools import partial

from runner.sweep import calls
from solver import SearchSettings, load_scenario
from solver.api.work import Run
from tests.benchmarks.released import saved
from tests.benchmarks.tools import fastest, in_a_fresh_process, peak_megabytes, scenario


def work(path, caches):
    """All that a worker does for one short run."""
    started, problem = time.perf_counter(), load_scenario(path)
    search = SearchSettings(max_evaluations=20_000)
    calls.compute_bound(problem, caches, None)
    calls.compute_baselines(problem, caches, search)
    run = Run.start(problem, search, caches, 0, None)
    assert calls.advance(problem, run, 1e9, calls.Wanted([1, 0.9, 0.8, 0], True)).record
    return peak_megabytes(), time.perf_counter() - started


def rows():
    files = {size: saved(scenario((size, size // 10))) for size in (500, 2000, 5000)}
    small, large = fastest(*(partial(load_scenario, files[size]) for size in (500, 5000)))
    yield "Time to read 5,000 nodes, beside 500", f"{large / small:.1f}× ({large:.2f} s)"
    text = "{:.0f} MB, {:.0f} s".format(*in_a_fresh_process(work, files[2000], 200))
    yield "A worker at 2,000 nodes: bound, baselines, 20,000 evaluations, tables", text
