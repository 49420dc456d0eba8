"""The evaluator beside the plain reference, over long runs of moves, undos and cases."""

import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from solver.common import tuning
from solver.input.scenario.cases import cases_of
from solver.input.scenario.failures import KINDS
from solver.input.scenario.providers import Cache
from solver.model.caches import packed
from solver.model.evaluator import apply, list_flows, load_case, undo
from solver.model.loads import TRANSIT_COST, UNSERVED, other_growth, other_traffic
from solver.model.outcome import loads_of
from solver.planning.evaluation import problem_of
from tests.fluid_reference import Plain
from tests.networks import random_network

CASES_FOR_THE_REFERENCE = 3  # It is slow, so the other cases are held to a fresh start.


def moved(scenario, caches, rng):
    """With a few new caches dropped or added, often next door."""
    new = list((Counter(caches) - Counter(scenario.existing)).elements())
    for _ in range(rng.choice([1, 1, 1, 2, 6])):
        near = [end for link in scenario.links for end in (link.source, link.target)]
        if new and rng.random() < 0.8:
            origin = new.pop(rng.randrange(len(new))).node
            links = [scenario.links[at] for at in scenario.links_at[origin]]
            near = [end for link in links for end in (link.source, link.target)]
        node = rng.choice(near)
        has_room = sum(cache.node == node for cache in new) < scenario.vacancies()[node]
        if has_room and rng.random() < 0.9:
            model, year = rng.randrange(len(scenario.models)), rng.randrange(len(scenario.elapsed))
            new.append(Cache(node, model, year))
    return sorted(scenario.existing + new)


class Kept:
    """Loads cases as a search does, each in a place of its own."""

    def __init__(self, scenario):
        self.compiled = problem_of(scenario).compiled
        self.evaluator = self.compiled.evaluator
        self.records = {}

    def video(self, case):
        if case not in self.records:
            self.records[case] = self.compiled.records([case])
            self.records[case]["place"] = len(self.records) % self.compiled.storage.places
        load_case(self.evaluator, self.records[case], 0)
        return self.evaluator.loads.video.copy()


def assert_as_plain(scenario, kept, caches, case):
    """The reference is given only this kind of failure, since it finds every case's paths."""
    kinds = {"none": (), "port": ("circuit",)}.get(case.kind, (case.kind,))
    plain = Plain(replace(scenario, protect=kinds))
    name = case.name(scenario)
    [same] = [each for each in plain.cases(tuple(caches)) if each[0] == name]
    day = plain._day(*same, kept.compiled.demand.factors[case.draw].tolist())
    video, loads = kept.video(case), kept.evaluator.loads
    other = other_traffic(loads) * other_growth(loads)
    for at, link in enumerate(scenario.links):
        for side, arc in enumerate([(link.source, link.target), (link.target, link.source)]):
            found = [scenario.gbps(each[2 * at + side]) for each in (video, other)]
            assert found == pytest.approx([day.video[arc], day.other[arc]], abs=1e-8), name
    assert video[UNSERVED] == pytest.approx(day.unserved, abs=1e-6), name
    assert video[TRANSIT_COST] == pytest.approx(day.transit_cost, abs=1e-8), name


def walk(scenario, caches, rng, steps, with_reference):
    kept, fresh = Kept(scenario), problem_of(scenario).compiled
    apply(kept.evaluator, packed(caches))
    draws = min(2, len(fresh.demand.factors))
    for step in range(steps):
        before, caches = caches, moved(scenario, caches, rng)
        apply(kept.evaluator, packed(caches))
        for _ in range(rng.choice([1, 2])):
            cases = cases_of(scenario, caches)
            cases = rng.sample(cases, max(1, len(cases) // rng.choice([1, 1, 5])))
            draw = rng.randrange(draws) if rng.random() < 0.1 else 0
            cases = [case._replace(draw=draw) for case in cases]
            evaluator = fresh.install(caches)
            records = fresh.records(cases)
            for number, case in enumerate(cases):
                load_case(evaluator, records, number)
                assert np.abs(kept.video(case) - evaluator.loads.video).max() < 1e-6, (step, case)
            for case in cases[:CASES_FOR_THE_REFERENCE]:
                flows = evaluator.flows[: list_flows(evaluator, fresh.records([case]), 0)]
                carried = loads_of(fresh, case, flows).ravel()
                assert np.abs(kept.video(case)[: len(carried)] - carried).max() < 1e-6
                if step in with_reference:
                    assert_as_plain(scenario, kept, caches, case)
            if before != caches and rng.random() < 0.5:
                undo(kept.evaluator)
                caches = before


@pytest.mark.parametrize("seed", [pytest.param(0, marks=pytest.mark.quick), *range(1, 16)])
def test_fluid_loads_are_those_of_the_reference_after_any_moves_and_undos(seed, monkeypatch):
    monkeypatch.setattr(tuning, "DETOURS", [64, 1 << 20][seed % 2])
    monkeypatch.setattr(tuning, "KEPT_LINKS", [3000, 10**6, 10**6][seed % 3])
    scenario, caches = random_network(seed)
    walk(scenario, caches, random.Random(seed), 40, with_reference={0, 20, 39})


@pytest.mark.parametrize("seed", range(4))
def test_nearest_loads_are_those_of_the_reference_after_any_moves_and_undos(seed):
    scenario, caches = random_network(seed, providers=False, years=False)
    scenario = replace(scenario, assignment="nearest")
    walk(scenario, caches, random.Random(seed), 20, with_reference={0, 19})


def test_the_networks_of_these_tests_combine_the_features():
    scenarios = [random_network(seed)[0] for seed in range(16)]
    assert all(20 <= len(each.nodes) <= 60 for each in scenarios)
    assert any(
        each.providers and each.years and each.periods and each.has_forecast_error
        for each in scenarios
        if set(each.protect) == set(KINDS)
    )
