"""Runs with `link,site`: their quality, and their cost beside unprotected ones."""

import time
from unittest.mock import patch

import numpy as np

from solver.scenario.cases import cases_of
from solver.search.judging import Judge
from solver.search.randomness import state_from
from solver.search.space import space_of
from solver.search.starts import first_placements
from tests.benchmarks.annealer import anneal
from tests.benchmarks.tools import (
    in_a_fresh_process,
    on_all_cores,
    peak_megabytes,
    run,
    runs,
    scenario,
    title,
)
from tests.networks import best_known, model_of

PROTECT = {"protect": ("link", "site")}
UNSEEN = [("rediris", 16), ((40, 10, 1), 12), ((60, 12, 2), 15)]


def annealed(name, caches, seed, seconds):
    """On every case, giving a move up at the first that rules it out."""
    model = model_of(scenario(name, **PROTECT))
    failures = cases_of(model.scenario, range(len(model.demand)))[1:]
    with patch("solver.search.judging._MOST_FAILURES", len(failures)):
        judge = Judge(model, caches, smoothing=0.8, failures=failures)
    space, random = space_of(model), state_from(np.random.default_rng(seed))

    def once(steps):
        anneal(
            space,
            random,
            judge.scorer,
            first_placements(space, random, "demand", 1, caches)[0],
            steps,
            0.06,
        )

    once(1)
    started = time.process_time()
    while time.process_time() < started + seconds:
        once(20_000)
    return judge.check(tuple(judge.scorer.best))[0].peak


def on_kdl():
    plain = run("kdl", 100, 0).cpu_seconds
    run("kdl", 100, 0, {"max_evaluations": 4}, PROTECT)  # Compiles what only large networks need.
    result = run("kdl", 100, 0, keys=PROTECT)
    return result.cpu_seconds, plain, result.plan.objective, peak_megabytes()


def rows():
    for point, (known, _) in best_known("protected").items():
        (loads, seconds, sites), plain = (
            runs(*point, range(3), keys=PROTECT),
            runs(*point, range(3))[1],
        )
        yield (
            title(*point),
            f"{loads.min():,.0f} against {known:,}; {seconds:.1f} s, {seconds / plain:.1f}× "
            "unprotected",
        )
        if loads.min() < known:
            yield "… at the sites", " ".join(sites)
    for point in UNSEEN:
        loads, seconds, _ = runs(*point, range(3), keys=PROTECT)
        theirs = min(on_all_cores(annealed, [(*point, seed, 10 * seconds) for seed in range(3)]))
        yield (
            title(*point),
            f"{loads.min():,.0f}; an annealer with ten times the time, {theirs:,.0f}",
        )
    seconds, plain, load, megabytes = in_a_fresh_process(on_kdl)
    yield (
        title("kdl", 100),
        f"{load:,.0f}; {seconds:.0f} s, {seconds / plain:.1f}× unprotected; {megabytes:.0f} MB",
    )
