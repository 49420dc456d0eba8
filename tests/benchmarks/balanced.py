"""`balanced`, beside HiGHS on the whole programme and beside release 0.1."""

import time

from solver import solve
from solver.api.work import warm_up
from tests.benchmarks.released import released, saved, sweep
from tests.benchmarks.tools import on_all_cores, scenario, title
from tests.commands import table
from tests.exact_programme import least_cost, least_load
from tests.networks import ROOT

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
    keys = saved(scenario("kdl")) | {"gateways": ",".join(map(str, scenario("kdl").gateways))}
    flags = " ".join(f"--{key.replace('_', '-')} {value}" for key, value in keys.items())
    flags += (
        " --assignment balanced --caches 100 --seeds 1 --no-baselines --no-report --availability 1"
    )
    sweep(
        released(),
        "--scenario bornholm-ring --assignment balanced --caches 30 --seeds 1 --backend local",
    )
    for name, code in (("now", ROOT), ("0.1", released())):
        folder, seconds = sweep(code, flags)
        load, cpu = table(folder, "runs")["objective", "cpu_seconds"].row(0)
        yield (
            f"A sweep of kdl, 100 caches, one seed, {name}",
            f"{load:,.0f} in {seconds:.0f} s; the search's CPU time {cpu:.0f} s",
        )
