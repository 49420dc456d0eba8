"""A free count under `nearest`: its cost, its time, and its bound."""

import time

from solver.api.work import find_bound
from tests.benchmarks.priced import beside_annealer, beside_known, unseen
from tests.benchmarks.tools import scenario
from tests.networks import best_known


def rows():
    for (name, _), (cost, _) in best_known("cost").items():
        yield name, beside_known(scenario(name), cost)
        yield "… and", beside_annealer(scenario(name), 1)
    for each in unseen():
        yield each.name, beside_annealer(each, 1)
    started, bound = time.process_time(), find_bound(scenario("priced-surfnet"), None).value
    yield "The bound on priced-surfnet", f"{bound:,.0f} in {time.process_time() - started:.1f} s"
