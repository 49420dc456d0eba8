"""Each operator keeps the number of caches and the limits of the sites, and does its own job."""

from collections import Counter
from itertools import combinations
from math import comb

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solver import SearchSettings
from solver.search import crossover, mutation, selection
from solver.search.congestion import no_congestion, survey
from solver.search.enumeration import all_placements, count_placements
from solver.search.judging import Judge
from solver.search.local_search import improve
from solver.search.population import Population
from solver.search.randomness import state_from
from solver.search.space import diversity, space_of
from solver.search.starts import first_placements
from tests.networks import line, model_of, random_case, ring

seeds = st.integers(0, 10**6)


class Bench:
    def __init__(self, seed):
        scenario, placement = random_case(seed)
        self.model = model_of(scenario)
        self.caches = len(placement) - len(self.model.existing)
        self.space, self.random = space_of(self.model), state_from(np.random.default_rng(seed))

    def members(self, start="random"):
        return self.checked(first_placements(self.space, self.random, start, 12, self.caches))

    def checked(self, members):
        assert members.shape[1] == self.caches
        for member in members:
            held = np.bincount(member, minlength=len(self.model.vacancies))
            assert (held <= self.model.vacancies).all()
        assert not self.space.held.any() and not self.space.other.any()
        return members


@given(seeds)
def test_starts_by_demand_are_valid(seed):
    assert len(Bench(seed).members("demand")) == 12


@given(seeds, st.sampled_from(list(crossover.CROSSOVERS)))
def test_a_child_has_only_its_parents_caches(seed, name):
    bench = Bench(seed)
    mothers, fathers = bench.members(), bench.members()
    children = mothers.copy()
    crossover.CROSSOVERS[name](bench.space, bench.random, children, fathers.copy())
    for trio in zip(bench.checked(children), mothers, fathers, strict=True):
        child, mother, father = map(Counter, trio)
        assert child <= mother + father
        if name == "exchange":
            assert mother & father <= child <= mother | father


@pytest.mark.parametrize("name", list(crossover.CROSSOVERS))
def test_crossover_mixes_the_parents(name):
    space, random = space_of(model_of(ring([1] * 8, 8))), state_from(np.random.default_rng(0))
    children, fathers = (np.tile(np.arange(at, 8, 2, dtype=np.int32), (500, 1)) for at in (0, 1))
    crossover.CROSSOVERS[name](space, random, children, fathers)
    assert (children % 2).mean() == pytest.approx(0.5, abs=0.04)
    assert len({tuple(sorted(child)) for child in children}) > 10


@given(seeds, st.sampled_from(["interchange", "multiple-interchange"]))
def test_interchange_moves_no_more_than_it_may(seed, name):
    bench, weights = Bench(seed), mutation.interchange_weights(SearchSettings(mutation=name))
    before = bench.members()
    after = before.copy()
    mutation.interchange(bench.space, bench.random, after, weights)
    for old, new in zip(before, bench.checked(after), strict=True):
        assert (Counter(new) - Counter(old)).total() <= len(weights)


def test_multiple_interchange_moves_j_caches_in_proportion_to_one_over_j():
    space, random = space_of(model_of(ring([1] * 30, 30))), state_from(np.random.default_rng(0))
    members = np.tile(np.arange(10, dtype=np.int32), (5000, 1))
    mutation.interchange(space, random, members, mutation.interchange_weights(SearchSettings()))
    shares = np.bincount((members >= 10).sum(axis=1)) / 5000
    assert shares == pytest.approx([0, 6 / 11, 3 / 11, 2 / 11], abs=0.02)


@given(seeds)
def test_hypermutation_and_local_search_never_make_a_placement_worse(seed):
    bench = Bench(seed)
    scorer = Judge(bench.model, bench.caches).scorer
    before = Population.scored(bench.members(), scorer)
    mutated, improved = before.members.copy(), Population.unscored(before.members.copy())
    for member in mutated:
        mutation.hypermutate(bench.space, scorer, member)
    congestion = no_congestion(len(bench.model.demand))
    improve(bench.space, bench.random, scorer, congestion, improved, 30, mutated[0].copy())
    assert (Population.scored(bench.checked(mutated), scorer).peaks <= before.peaks).all()
    assert (improved.guides <= before.guides).all()
    np.testing.assert_equal(Population.scored(bench.checked(improved.members), scorer), improved)


def test_the_survey_weighs_each_flow_by_its_size_and_its_busiest_link():
    congestion = no_congestion(4)
    scorer = Judge(model_of(line([1, 7, 2, 3], 13)), 1).scorer
    Population.scored(np.array([[1]], np.int32), scorer)
    survey(congestion, scorer, None, np.zeros(1, np.uint64))
    assert list(congestion.nodes[: congestion.flows[0]]) == [0, 2, 3]
    assert list(np.diff(congestion.running_weight[:3], prepend=0)) == [1, 250**2, 375**2]
    assert congestion.sent[1] == 13


def test_a_walk_goes_straight_to_far_demand():
    model = model_of(line([0] * 199 + [9], 9))
    children = Population.unscored(np.zeros((1, 1), np.int32))
    random, walker = state_from(np.random.default_rng(0)), np.zeros(1, np.int32)
    scorer = Judge(model, 1).scorer
    improve(space_of(model), random, scorer, no_congestion(200), children, 8, walker)
    assert children.members.tolist() == [[199]]


def test_hypermutation_finds_the_one_move_that_helps():
    model, placement = model_of(ring([0, 0, 9, 0, 0, 0], 9)), np.array([5], np.int32)
    scorer = Judge(model, 1).scorer
    mutation.hypermutate(space_of(model), scorer, placement)
    assert list(placement) == [2]


def test_a_placement_in_any_order_is_scored_once():
    scorer = Judge(model_of(ring([1] * 6, 6)), 2).scorer
    population = Population.scored(np.array([[0, 3], [3, 0], [0, 1]], np.int32), scorer)
    assert scorer.tally["evaluations"][0] == 2
    assert len(population.best(3, distinct=True).members) == 2


RANKS = 1 / np.sqrt([1, 2, 3, 4])


@pytest.mark.parametrize(
    ("keys", "weights"),
    [
        ({"selection": "roulette"}, RANKS),
        ({"selection": "universal"}, RANKS),
        ({"selection": "roulette", "scaling": "proportional"}, [1, 1 / 2, 1 / 4, 1 / 8]),
        ({"selection": "tournament", "tournament_size": 2}, [7, 5, 3, 1]),
        ({"selection": "truncation", "truncation_fraction": 0.5}, [1, 1, 0, 0]),
    ],
)
def test_selection_frequencies(keys, weights):
    fitness, rng = np.array([1.0, 2, 4, 8]), np.random.default_rng(0)
    chosen = selection.select(fitness, 20_000, SearchSettings(**keys), rng)
    tolerance = 1e-4 if keys["selection"] == "universal" else 0.01
    expected = np.divide(weights, sum(weights))
    assert np.bincount(chosen, minlength=4) / 20_000 == pytest.approx(expected, abs=tolerance)


@given(st.lists(st.integers(0, 3), min_size=1, max_size=5), st.data())
def test_enumeration_lists_each_placement_once(vacancies, data):
    caches, limits = data.draw(st.integers(0, sum(vacancies))), np.array(vacancies)
    expected = sorted(set(combinations(np.repeat(range(len(limits)), limits), caches)))
    assert [tuple(each) for each in all_placements(limits, caches)] == expected
    assert count_placements(limits, caches, 10) == min(10, len(expected))


def test_counting_placements_does_not_overflow():
    assert count_placements(np.ones(42, int), 39, 10**7) == comb(42, 3)
    assert count_placements(np.full(5000, 8), 600, 10**7) == 10**7


def test_diversity():
    members = np.array([[0, 1], [1, 0], [0, 2], [2, 3]], np.int32)
    assert diversity(space_of(model_of(ring([1] * 4, 4))), members) == 3 / 8
