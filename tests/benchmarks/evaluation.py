"""The speed of one evaluation, on placements that a search scores and on random ones."""

import time
from dataclasses import replace
from statistics import geometric_mean
from unittest.mock import patch

import numpy as np

from solver import SearchSettings
from solver.model.nearest import assign_nearest
from solver.search.genetic import GeneticSearch
from tests.benchmarks.tools import fastest, model, row, search
from tests.networks import BORNHOLM, model_of
from tests.plain_loop import ours, plain, random_placements


def speed_up(name, caches, count, draw):
    placements = draw(model(name), caches, count)
    quick, slow = ours(model(name), placements), plain(model(name), placements)
    assert (quick() == slow()).all()
    our_time, their_time = fastest(quick, slow)
    return their_time / our_time, our_time / count * 1e6


def slowdown(name, caches, count, change):
    placements = random_placements(model(name), caches, count)
    changed = model_of(change(model(name).scenario))
    before, after = fastest(ours(model(name), placements), ours(changed, placements))
    return after / before


def thousandfold(scenario):
    nodes = tuple(replace(node, streams=1000 * node.streams) for node in scenario.nodes)
    return replace(scenario, nodes=nodes, cache_streams=1000 * scenario.cache_streams)


def scored_by_a_run(of, caches, budget=None):
    seen = []

    def recording(_, placement, *rest):
        seen.append(placement.copy())
        return of.nearest.flows[: assign_nearest(of.nearest, placement)]

    run = GeneticSearch(SearchSettings(max_evaluations=budget), caches, 0)
    with patch("solver.search.judging.custom_flows", recording):
        while not run.stop_reason:
            run.advance(of, rule=time.time)  # Any rule will do to reach the hook above.
    return np.array(seen)


def searched_placements(of, caches, count):
    """An even sample of a short default run."""
    seen = scored_by_a_run(of, caches, 10_000)
    return seen[np.linspace(0, len(seen) - 1, count).astype(int)]


def time_scoring(name, caches):
    """A run's CPU time, and that of scoring the very placements that it scored."""
    seen = scored_by_a_run(model(name), caches)
    assert search(name, caches, 0).effort.evaluations == len(seen)
    return fastest(lambda: search(name, caches, 0), ours(model(name), seen), repeats=3)


def speed_rows(cases, kind, draw):
    ratios, micros = zip(*(speed_up(*case, 2000, draw) for case in cases), strict=True)
    ratio = geometric_mean(ratios)
    text = f"{ratio:.1f}× ({min(micros):.1f} to {max(micros):.1f} µs)"
    yield row(f"Speed beside a plain Numba loop, Bornholm, {kind}", text, ratio, at_least=2)
    ratio, micro = speed_up("kdl", 100, 200, draw)
    yield row(f"The same on kdl, {kind}", f"{ratio:.1f}× ({micro:.0f} µs)", ratio, at_least=3)
    sized = [(model((10 * k, k, seed)), k) for k in (20, 200) for seed in range(2)]
    times = fastest(*(ours(of, draw(of, k, 200)) for of, k in sized), repeats=3)
    ratio = sum(times[2:]) / sum(times[:2])
    yield row(f"Time at 2,000 nodes beside 200, {kind}", f"{ratio:.1f}×", ratio, at_most=20)


def rows():
    cases = [(name, caches) for name in BORNHOLM for caches in (15, 22, 35)]
    yield from speed_rows(cases, "a search's placements", searched_placements)
    yield from speed_rows(cases, "random placements", random_placements)
    for what, change, limit in (
        ("Time with demand and capacity × 1,000", thousandfold, 2),
        ("Time with ECMP", lambda scenario: replace(scenario, paths="ecmp"), 3),
    ):
        both = [slowdown(BORNHOLM[1], 15, 2000, change), slowdown("tatanld", 45, 500, change)]
        text = "{:.2f}× on the double ring, {:.2f}× on tatanld".format(*both)
        yield row(what, text, max(both), at_most=limit)
    ratio = slowdown("kdl", 100, 200, lambda scenario: replace(scenario, paths="ecmp"))
    yield row("Time with ECMP on kdl", f"{ratio:.2f}×", ratio, at_most=3)
    for what, runs in (
        ("Bornholm, k = 15, 22, 35", cases),
        ("surfnet, k = 25", [("surfnet", 25)]),
    ):
        whole, scoring = np.sum([time_scoring(*case) for case in runs], axis=0)
        share = 100 * scoring / whole
        yield row(f"CPU time spent scoring, {what}", f"{share:.0f}%", share, at_least=80, unit="%")
