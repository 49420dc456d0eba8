"""Each operator keeps the number of caches and the limits of the sites, and does its own job."""

from collections import Counter
from itertools import combinations
from math import comb

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solver import SearchSettings
from solver.common.calls import bind, run
from solver.planning.evaluation import problem_of
from solver.search import crossover, mutation, selection
from solver.search.congestion import find_hints
from solver.search.enumeration import count_placements, few_placements
from solver.search.island import Breeder, Epoch, Island
from solver.search.move_table import bound_to
from solver.search.population import Population
from solver.search.space import diversity
from solver.search.starts import first_placements, greedy_placements
from solver.search.walk import improve
from tests.networks import checker_of, line, random_case, ring

seeds = st.integers(0, 10**6)


def space_for(scenario, caches):
    return checker_of(scenario, caches).scorer.space


def breeder_of(scenario, caches, seed=0, steps=30):
    search, counts = SearchSettings(local_search=steps), range(caches, caches + 1)
    return Breeder(problem_of(scenario), Epoch(search, counts, seed, range(1), -1, 0, 9), Island(0))


class Bench:
    def __init__(self, seed):
        scenario, placement = random_case(seed)
        self.caches = len(placement) - scenario.existing_caches
        self.breeder = breeder_of(scenario, self.caches, seed)
        self.compiled, self.space = self.breeder.problem.compiled, self.breeder.space

    def members(self, start="random"):
        return self.checked(
            first_placements(self.compiled, self.space, self.breeder.rng, start, 12)
        )

    def checked(self, members):
        assert members.shape[1] == self.caches
        for member in members:
            held = np.bincount(member, minlength=len(self.compiled.vacancies))
            assert (held <= self.compiled.vacancies).all()
        return members


@given(seeds)
def test_starts_by_demand_are_valid(seed):
    assert len(Bench(seed).members("demand")) == 12


@given(seeds)
def test_greedy_starts_are_valid(seed):
    bench = Bench(seed)
    assert (
        len(bench.checked(greedy_placements(bench.compiled, bench.space, bench.breeder.rng, 5)))
        == 5
    )


def test_a_greedy_start_goes_to_the_largest_demands():
    breeder = breeder_of(ring([1, 30, 1, 1, 50, 1, 1, 40], 50), 3)
    members = greedy_placements(breeder.problem.compiled, breeder.space, breeder.rng, 5)
    assert np.sort(members).tolist() == [[1, 4, 7]] * 5


@given(seeds, st.sampled_from(list(crossover.CROSSOVERS)))
def test_a_child_has_only_its_parents_caches(seed, name):
    bench = Bench(seed)
    mothers, fathers = bench.members(), bench.members()
    children = mothers.copy()
    crossover.CROSSOVERS[name](bench.space, children, fathers.copy())
    for trio in zip(bench.checked(children), mothers, fathers, strict=True):
        child, mother, father = map(Counter, trio)
        assert child <= mother + father
        if name == "exchange":
            assert mother & father <= child <= mother | father


@pytest.mark.parametrize("name", list(crossover.CROSSOVERS))
def test_crossover_mixes_the_parents(name):
    space = space_for(ring([1] * 8, 8), 4)
    children, fathers = (np.tile(np.arange(at, 8, 2, dtype=np.int32), (500, 1)) for at in (0, 1))
    crossover.CROSSOVERS[name](space, children, fathers)
    assert (children % 2).mean() == pytest.approx(0.5, abs=0.04)
    assert len({tuple(sorted(child)) for child in children}) > 10


@given(seeds, st.sampled_from(["interchange", "multiple-interchange"]))
def test_interchange_moves_no_more_than_it_may(seed, name):
    bench, weights = Bench(seed), mutation.interchange_weights(SearchSettings(mutation=name))
    before = bench.members()
    after = before.copy()
    mutation.interchange(bench.space, after, weights, bound_to(bench.space, []))
    for old, new in zip(before, bench.checked(after), strict=True):
        assert (Counter(new) - Counter(old)).total() <= len(weights)


def test_multiple_interchange_moves_j_caches_in_proportion_to_one_over_j():
    space = space_for(ring([1] * 30, 30), 10)
    members = np.tile(np.arange(10, dtype=np.int32), (5000, 1))
    mutation.interchange(
        space, members, mutation.interchange_weights(SearchSettings()), bound_to(space, [])
    )
    shares = np.bincount((members >= 10).sum(axis=1)) / 5000
    assert shares == pytest.approx([0, 6 / 11, 3 / 11, 2 / 11], abs=0.02)


@given(seeds)
def test_hypermutation_and_walks_never_make_a_placement_worse(seed):
    bench = Bench(seed)
    checker = bench.breeder.checker
    before = checker.scored(bench.members())
    mutated, improved = before.members.copy(), Population.unscored(before.members.copy())
    for member in mutated:
        mutation.hypermutate(checker.scorer, member)
    improve(checker.scorer, bench.breeder.walk, *improved)
    assert (checker.scored(bench.checked(mutated)).values <= before.values).all()
    assert (improved.guides <= before.guides).all()
    np.testing.assert_equal(checker.scored(bench.checked(improved.members)), improved)


def test_hints_weigh_each_flow_by_its_size_and_its_busiest_link():
    checker = checker_of(line([1, 7, 2, 3], 13), 1)
    checker.scored(np.array([[1]], np.int32))
    run(bind(find_hints, checker.scorer.measurer))
    hints = checker.scorer.space.hints[: checker.scorer.space.hint_count]
    weights = np.diff(hints["running_weight"], prepend=0)
    assert dict(zip(hints["node"], weights, strict=True)) == {0: 1, 2: 250**2, 3: 375**2}


def test_a_walk_goes_straight_to_far_demand():
    breeder = breeder_of(line([0] * 199 + [9], 9), 1, steps=8)
    children = Population.unscored(np.zeros((1, 1), np.int32))
    improve(breeder.checker.scorer, breeder.walk, *children)
    assert children.members.tolist() == [[199]]


def test_hypermutation_finds_the_one_move_that_helps():
    placement = np.array([5], np.int32)
    mutation.hypermutate(checker_of(ring([0, 0, 9, 0, 0, 0], 9), 1).scorer, placement)
    assert list(placement) == [2]


def test_a_placement_in_any_order_is_scored_once():
    scorer = checker_of(ring([1] * 6, 6), 2).scorer
    population = Population.scored(np.array([[0, 3], [3, 0], [0, 1]], np.int32), scorer)
    assert scorer.tally.evaluations == 2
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


@given(seeds, st.integers(0, 3))
def test_enumeration_lists_each_placement_once(seed, caches):
    problem, counts = problem_of(random_case(seed, 5)[0]), range(caches, caches + 1)
    limits = problem.compiled.vacancies
    expected = sorted(set(combinations(np.repeat(range(len(limits)), limits), caches)))
    assert count_placements(limits, counts, 1, 10) == min(10, len(expected))
    assert not expected or few_placements(problem, counts, 1000) == expected


def test_counting_placements_does_not_overflow():
    assert count_placements(np.ones(42, int), range(39, 40), 1, 10**7) == comb(42, 3)
    assert count_placements(np.full(5000, 8), range(600, 601), 1, 10**7) == 10**7


def test_diversity():
    members = np.array([[0, 1], [1, 0], [0, 2], [2, 3]], np.int32)
    assert diversity(space_for(ring([1] * 4, 4), 2), members) == 3 / 8
