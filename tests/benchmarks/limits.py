"""Large input: the time to read it, and the memory to plan it."""

import tempfile
import time
from functools import partial
from pathlib import Path

from runner.sweep import calls
from solver import SearchSettings, load_scenario
from solver.planning.staged_run import Run
from tests.benchmarks.timed_sweep import peak_megabytes
from tests.benchmarks.tools import fastest, on_all_cores, row
from tests.networks import synthetic


def saved(scenario, folder):
    nodes, links = (folder / f"{len(scenario.nodes)}-{kind}.csv" for kind in ("nodes", "links"))
    nodes.write_text("node,streams\n" + "".join(f"{n.id},{n.streams}\n" for n in scenario.nodes))
    links.write_text(
        "source,target\n" + "".join(f"{k.source},{k.target}\n" for k in scenario.links)
    )
    return {
        "nodes": nodes,
        "network": links,
        "cache_streams": scenario.cache_streams,
        "max_per_site": 8,
        "gateways": "0",
    }


def work(keys, caches):
    """All that a worker does for one short run, in a fresh process."""
    started, scenario = time.perf_counter(), load_scenario(**keys)
    calls.compute_bound(scenario, caches)
    calls.compute_baselines(scenario, caches)
    run = Run.start(scenario, SearchSettings(max_evaluations=20_000), caches, 0, None)
    assert calls.advance(scenario, run, 1e9, calls.Wanted([1, 0.9, 0.8, 0], True)).record
    return peak_megabytes(), time.perf_counter() - started


def rows():
    with tempfile.TemporaryDirectory() as scratch:
        files = {
            size: saved(synthetic(size, size // 10), Path(scratch)) for size in (500, 2000, 5000)
        }
        small, large = fastest(*(partial(load_scenario, **files[size]) for size in (500, 5000)))
        yield row("Time to read 5,000 nodes, beside 500", f"{large / small:.1f}× ({large:.2f} s)")
        for size, limit in ((2000, 1000), (5000, None)):
            [(megabytes, seconds)] = on_all_cores(work, [(files[size], size // 10)])
            what = f"A worker at {size:,} nodes: bound, baselines, 20,000 evaluations, tables"
            yield row(
                what, f"{megabytes:.0f} MB, {seconds:.0f} s", megabytes, at_most=limit, unit=" MB"
            )
