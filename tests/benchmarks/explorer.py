"""The explorer in a real browser: from an edit to its answers, and memory over many edits."""

import json
import shutil
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from statistics import median

import psutil
from playwright.sync_api import sync_playwright

from solver import evaluate
from tests.benchmarks.released import python, released
from tests.benchmarks.tools import fastest, scenario
from tests.commands import OFFLINE, serving
from tests.networks import BEST_15, INSTANCES, best_national

# Each edit moves the first cache to a node that has none. The map is timed once it is painted.
_EDIT = """async (turn) => {
  const sites = new Set(explorer.edits.start.caches.map(([site]) => site));
  const { nodes, vacancies } = explorer.data;
  const free = nodes.filter(({ id }, at) => !sites.has(id) && vacancies[at]);
  const started = performance.now();
  await explorer.edit((state) => { state.caches[0][0] = free[turn % free.length].id; });
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  const drawn = performance.now();
  while (find("[data-row=worst] .now.pending")) await new Promise((done) => setTimeout(done, 2));
  return [(drawn - started) / 1000, (performance.now() - started) / 1000];
}"""
_EVALUATE = """
import json, sys, time, solver
scenario, caches, times = solver.load_scenario(sys.argv[1]), json.loads(sys.argv[2]), []
for _ in range(4):
    started = time.perf_counter()
    solver.evaluate(scenario, caches)
    times.append(time.perf_counter() - started)
print(min(times))
"""


@contextmanager
def opened(chromium, name, caches):
    with serving(scenario(name), evaluate(scenario(name), caches).caches) as address:
        page = chromium.new_page(viewport={"width": 1366, "height": 768})
        page.goto(address)
        page.wait_for_selector("[data-row=verdict] .start:not(.pending)", timeout=300_000)
        yield page
        page.close()


def timed_edits(chromium, name, caches):
    """Give the median seconds to the map and to the price. An edit waits for the last verdict."""
    times = []
    with opened(chromium, name, caches) as page:
        for turn in range(7):
            times.append(page.evaluate(_EDIT, turn))
            page.wait_for_selector("[data-row=verdict] .now:not(.pending)", timeout=300_000)
    return map(median, zip(*times, strict=True))


def megabytes(page):
    """Give those of the server, which is this process, and of the page's scripts."""
    browser = page.context.new_cdp_session(page)
    browser.send("HeapProfiler.collectGarbage")
    heap = browser.send("Runtime.getHeapUsage")["usedSize"]
    return f"{psutil.Process().memory_info().rss / 2**20:.0f} and {heap / 2**20:.1f} MB"


def rows():
    plans = {"bornholm-ring": BEST_15["bornholm-ring"]}
    plans |= {name: best_national()[name][1] for name in ("national-providers", "national-kdl")}
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=OFFLINE
        )
        for name, caches in plans.items():
            intact = replace(scenario(name), protect=())
            [once] = fastest(partial(evaluate, intact, caches), repeats=3)
            to_map, to_price = timed_edits(chromium, name, caches)
            yield (
                f"{name}: the map",
                f"{1000 * to_map:.0f} ms; one evaluate takes {1000 * once:.0f}",
            )
            if name == "national-providers":
                source = INSTANCES / f"{name}.toml"
                then = float(python(released(), "-c", _EVALUATE, source, json.dumps(caches))[0])
                yield (
                    f"{name}: the cost",
                    f"{to_price:.2f} s, {to_price / then:.2f}× the release's evaluate",
                )
        with opened(chromium, "bornholm-ring", plans["bornholm-ring"]) as page:
            for turn in range(1, 1001):
                page.evaluate(_EDIT, turn)
                if turn in (100, 500, 1000):
                    yield f"The server and the page after {turn:,} edits", megabytes(page)
