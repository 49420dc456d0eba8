"""`balanced`, beside HiGHS on the whole programme."""

import time

from solver import solve
from solver.api.work import warm_up
from tests.benchmarks.tools import on_all_cores, run, scenario, title
from tests.exact_programme import least_cost, least_load

POINTS = [
    ("bornholm-ring", 15),
    ("bornholm-double-ring", 15),
    ("bornholm-double-ring", 19),
    ("surfnet", 28),
]
PRICED_POINTS = [
    *(("priced-rediris", caches) for caches in (10, 12, 14, 16)),
    ("priced-ring", 14),
    ("priced-ring", 16),
    ("priced-double-ring", 14),
    ("priced-surfnet", 24),
]
PATIENCE = 30


def beside_highs(name, caches):
    steered = scenario(name, assignment="balanced")
    solve(steered, steered.max_caches)  # Loads the kernels.
    started = time.process_time()
    ours, seconds = solve(steered, caches).plan.objective, time.process_time() - started
    theirs, their_seconds, is_proven = least_load(steered, caches, PATIENCE)
    proof = "proven" if is_proven else "not proven"
    return f"{ours:,.0f} in {seconds:.1f} s; HiGHS {theirs:,.1f} in {their_seconds:.1f} s, {proof}"


def cost_beside_highs(name, caches):
    warm_up(steered := scenario(name, assignment="balanced", protect=()))
    started = time.process_time()
    ours, middle = solve(steered, caches).plan.total_cost, time.process_time()
    theirs, is_proven = least_cost(steered, caches, seconds=PATIENCE)
    return (
        f"{ours:,.0f} in {middle - started:.1f} s; HiGHS {theirs:,.0f} in "
        f"{time.process_time() - middle:.1f} s, {'proven' if is_proven else 'not proven'}"
    )


def rows():
    for compare, points in ((beside_highs, POINTS), (cost_beside_highs, PRICED_POINTS)):
        titles = (title(*point) for point in points)
        yield from zip(titles, on_all_cores(compare, points), strict=True)
    result = run("kdl", 100, 0, keys={"assignment": "balanced"})
    yield title("kdl", 100), f"{result.plan.objective:,.0f} in {result.cpu_seconds:.0f} s"
