"""Networks of a real ISP's size, beside their best known plans. Each run has seed 0."""

import json
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from tests.benchmarks.released import python
from tests.networks import INSTANCES, ROOT, best_national

_MEASURE = """
import json, sys, time, warnings, solver
from solver.api.work import warm_up
warnings.simplefilter("ignore")
warm_up(scenario := solver.load_scenario(sys.argv[1], assignment="fluid"))
started = time.process_time()
plan = solver.solve(scenario, None, bounds=False).plan
print(json.dumps([plan.objective, time.process_time() - started]))
"""


def measured(code, path):
    return json.loads(python(code, "-c", _MEASURE, path)[0])


def rows():
    known = {name: cost for name, (cost, _) in best_national().items()}
    files = [INSTANCES / f"{name}.toml" for name in known]
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(partial(measured, ROOT), files))
    for name, (cost, seconds) in zip(known, results, strict=True):
        yield name, f"{cost:,.0f} against {known[name]:,.0f}, in {seconds:.0f} s"
