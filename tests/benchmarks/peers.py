"""Our search beside its peers, by one method: time to target, and gap by evaluations."""

import time
from itertools import count, product

import numpy as np

from tests.benchmarks import public_pymoo
from tests.benchmarks.peer_searches import PEERS, Kit
from tests.benchmarks.tools import on_all_cores, run, scenario
from tests.networks import best_known

POINTS = [("bornholm-ring", 15), ("bornholm-double-ring", 16), ("surfnet", 28)]
SEEDS, SECONDS, BUDGETS = range(10), 3.0, (2_000, 20_000)
PUBLIC = "pymoo, on the public API"
SCHEDULES = list(product((5_000, 20_000, 80_000), (0.02, 0.06, 0.2)))  # Steps, first temperature.


def attempt(method, name, caches, seed, budget, schedule):
    """The load reached and the CPU time.

    With no budget, it goes on to the best known or SECONDS.
    """
    target = best_known()[name, caches][0]
    if method == "ours":
        lowest, spent = np.inf, 0.0
        for restart in count():
            limit = {"max_evaluations": budget} if budget else {"time_limit": SECONDS - spent}
            result = run(name, caches, seed + 1000 * restart, limit | {"target_load": target})
            lowest, spent = min(lowest, result.plan.objective), spent + result.cpu_seconds
            if budget or lowest <= target or spent >= SECONDS:
                return lowest, spent
    if method == PUBLIC:
        limits = (budget or np.inf, SECONDS * (3 if budget else 1))
        return public_pymoo.search(scenario(name), caches, seed, target, *limits)
    options = schedule if method == "annealer" else ()
    next(PEERS[method](Kit(name, caches, seed, 300, 0), *options))  # Compiles.
    kit = Kit(name, caches, seed, budget or 1 << 60, target)
    started, tally = time.process_time(), kit.scorer.tally
    for _ in PEERS[method](kit, *options):
        # A peer that has converged finds nothing new to score, and would never spend its budget.
        is_done = tally.evaluations >= tally.budget or tally.value <= tally.target
        if (spent := time.process_time() - started) > SECONDS * (3 if budget else 1) or is_done:
            return kit.scorer.tally.value, spent


def attempts(method, seeds, budget, schedule):
    """Each one's gap, and its time if it reached the best known."""
    cases = [(method, *point, seed, budget, schedule) for point in POINTS for seed in seeds]
    loads, seconds = np.transpose(on_all_cores(attempt, cases))
    gaps = loads / [best_known()[case[1:3]][0] for case in cases] - 1
    return gaps, np.where((gaps <= 0) & (seconds <= SECONDS), seconds, np.inf)


def rows():
    def slowness(schedule):
        return np.minimum(attempts("annealer", (100, 101), None, schedule)[1], 2 * SECONDS).mean()

    tuned = min(SCHEDULES, key=slowness)
    yield "The annealer's best schedule, on other seeds", "{:,} steps from {}".format(*tuned)
    for method in ("ours", *PEERS, PUBLIC):
        times = attempts(method, SEEDS, None, tuned)[1]
        gaps = (attempts(method, SEEDS, b, (min(b, tuned[0]), tuned[1]))[0].mean() for b in BUDGETS)
        text = (
            f"{np.isfinite(times).sum()} of {len(times)} reach it; median {np.median(times):.2f} s"
        )
        yield (
            method,
            text
            + "".join(f"; {gap:.1%} after {b:,}" for gap, b in zip(gaps, BUDGETS, strict=True)),
        )
