"""Every pruning rule, and the bound for any count, against trying every plan."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from solver import SearchSettings, evaluate, solve
from solver.api import work
from solver.exact.bounds.window import window_bound
from solver.exact.proofs.limits import limits_of
from solver.exact.proofs.search import ExactSearch
from solver.exact.proofs.settling import best_of_each_count, quick_proof
from solver.exact.proofs.tree import _next_placement, empty_path
from solver.input.scenario.placements import new_among
from solver.model.caches import packed
from solver.planning import proving
from solver.planning.evaluation import counts_of, problem_of
from solver.search.best import NO_PLAN, Best
from tests.fluid_reference import Plain
from tests.networks import (
    best_known,
    entries,
    every_plan,
    named,
    random_case,
    random_fluid,
    random_priced,
    random_protected,
)

DRAWS = (random_case, random_protected, random_priced, random_fluid, random_fluid)


def drawn(seed, nodes=8, caches=3, **fixed):
    """A scenario with any features, and a count of which there are at most some thousand plans."""
    scenario, plan = DRAWS[seed % len(DRAWS)](seed, nodes, caches, 4, **fixed)
    if seed % 7 == 0 and scenario.protect:
        scenario = replace(scenario, max_unserved=0.1)
    count = max(len(plan), work.fewest_caches(scenario))
    kinds = len(scenario.models) * len(scenario.elapsed) * len(scenario.nodes)
    if count > scenario.max_caches or math.comb(kinds + count - 1, count) > 3000:
        return drawn(seed + 1000 * len(DRAWS), nodes, caches, **fixed)
    return scenario, count


def placement_of(scenario, caches):
    return tuple(sorted(packed(new_among(scenario, caches)).tolist()))


def ranked(problem, count):
    """Every plan with its figures, the best first."""
    scenario = problem.compiled.scenario
    plans = every_plan(scenario, count)
    return sorted(
        Best.of(problem.assess(p, smoothing=1.0), placement_of(scenario, p)) for p in plans
    )


def listed(limits):
    """Inner kernels run as plain Python when they are called from here."""
    path = empty_path(limits)
    found = []
    while _next_placement(limits, path, 1 << 60):
        found.append(tuple(sorted(path.caches.tolist())))
    return found


@pytest.mark.parametrize("seed", range(120))
def test_the_limits_leave_every_placement_that_is_better_or_may_tie(seed):
    scenario, count = drawn(seed)
    problem = problem_of(scenario)
    new = count - scenario.existing_caches
    plans = ranked(problem, count)
    assert Counter(listed(limits_of(problem, new, NO_PLAN, False))) == Counter(
        p.placement for p in plans
    )
    for bar in (plans[0], plans[len(plans) // 10], plans[len(plans) // 2]):
        better = {p.placement for p in plans if p[:2] < (bar.excess, bar.value * (1 - 2e-9))}
        as_good = {p.placement for p in plans if p[:2] <= bar[:2]}
        assert better <= set(listed(limits_of(problem, new, bar, False)))
        assert as_good <= set(listed(limits_of(problem, new, bar, True)))


@pytest.mark.parametrize("objective", ["load", "utilisation"])
@pytest.mark.parametrize("assignment", ["nearest", "fluid"])
def test_node_sets_prune_much_and_nothing_better_on_larger_graphs(assignment, objective):
    left = every = 0
    for seed in range(8):
        fixed = {"assignment": assignment, "objective": objective, "max_per_site": 1}
        scenario, plan = random_case(seed, 16, 4, 13, **fixed)
        problem = problem_of(scenario)
        plans = ranked(problem, len(plan))
        bar = plans[min(len(plans) - 1, 10)]
        kept = listed(limits_of(problem, len(plan) - scenario.existing_caches, bar, False))
        assert {p.placement for p in plans if p.value < bar.value * (1 - 2e-9)} <= set(kept)
        left += len(kept)
        every += len(plans)
    assert left < 0.7 * every


@pytest.mark.parametrize(
    "seed", [pytest.param(s, marks=[pytest.mark.quick] * (s < 10)) for s in range(80)]
)
def test_from_the_worst_plan_it_finds_the_best_whole_or_in_subtrees(seed):
    scenario, count = drawn(seed)
    problem = problem_of(scenario)
    new = count - scenario.existing_caches
    best, *_, worst = [*(plans := ranked(problem, count)), plans[-1]]
    expected = pytest.approx(best[:2], rel=2e-9)
    whole = ExactSearch(problem, new, worst).explore()
    assert whole.is_finished and whole.best[:2] == expected
    parts = ExactSearch(problem, new, worst).subtrees(whole.steps / 50)
    found = [ExactSearch(problem, new, worst).explore(part).best for part in parts[:400]]
    assert len(parts) > 400 or min([worst, *found])[:2] == expected
    [settled] = best_of_each_count(problem, range(new, new + 1)).by_count
    assert settled.figures == pytest.approx(best.figures, rel=1e-9)


@pytest.mark.parametrize("seed", range(10))
def test_its_optimum_is_that_of_the_plain_reference(seed):
    scenario, count = drawn(seed, nodes=5, caches=2, max_per_site=1)
    plain = Plain(scenario)
    poor = SearchSettings(
        enumerate_up_to=1, generations=0, local_search=0, islands=1, start="random"
    )
    result = solve(scenario, count, settings=poor)
    least = min(map(plain.rank, every_plan(scenario, count)))
    assert result.proven_optimal and result.plan.objective == pytest.approx(least[1], rel=1e-7)


@pytest.mark.parametrize("seed", range(20))
def test_over_all_counts_nothing_cheaper_is_left(seed):
    scenario, _ = random_fluid(
        seed, 4, 2, providers=False, years=False, objective="cost", max_per_site=1
    )
    problem = problem_of(scenario)
    counts = counts_of(scenario, None)
    plans = sorted(p for new in counts for p in ranked(problem, new + scenario.existing_caches))
    best, is_proven = quick_proof(problem, counts, plans[-1])
    assert is_proven and best.value == pytest.approx(plans[0].value, rel=2e-9)


@pytest.mark.parametrize("seed", range(12))
def test_with_draws_no_placement_does_better_on_them(seed, monkeypatch):
    monkeypatch.setattr("solver.common.tuning.USUAL_DRAWS", 30)
    objective = ("cost", "load", "utilisation")[seed % 3]
    scenario, plan = random_fluid(seed, 5, 2, years=False, providers=False, objective=objective)
    problem = problem_of(replace(scenario, forecast_error=0.3, confidence=0.6))
    plans = ranked(problem, len(plan))
    found = ExactSearch(problem, len(plan) - scenario.existing_caches, plans[-1]).explore()
    assert found.best.value == pytest.approx(plans[0].value, rel=2e-9)


@pytest.mark.parametrize("seed", range(8))
def test_under_balanced_it_steers_what_is_left(seed):
    scenario, plan = random_case(seed, 6, 2, assignment="balanced", max_per_site=1)
    plans = [entries(scenario, each) for each in every_plan(scenario, len(plan))]
    values = [evaluate(scenario, each).objective for each in plans]
    problem = problem_of(scenario)
    attempt = proving.size_up(problem, len(plan), plans[np.argmax(values)], math.inf)
    parts = [proving.explore(problem, each, attempt.best) for each in attempt.subtrees]
    assert min([attempt.best, *(part.best for part in parts)]).value == pytest.approx(min(values))
    assert min([attempt.best.value, *(part.least for part in parts)]) <= min(values) * (1 + 1e-9)


@pytest.mark.parametrize("assignment", ["nearest", "fluid"])
def test_no_plan_of_any_count_is_below_the_level_of_any_window(assignment):
    tight = bounded = 0
    for seed in range(60):
        scenario, _ = random_case(seed, 7, 5, 4, assignment=assignment, max_per_site=1)
        scenario = replace(scenario, cache_streams=max(1, scenario.cache_streams * 2 // 3))
        if seed % 3 == 0:
            scenario = replace(scenario, gateways=(), plan_availability=1.0)
        counts = range(work.fewest_caches(scenario), scenario.max_caches + 1)
        problem = problem_of(scenario)
        if counts:
            least = min(ranked(problem, count)[0].value for count in counts)
            levels = [
                window_bound(problem.compiled, problem.objective.gauge, n, 500) for n in (1, 3, 9)
            ]
            assert max(levels) <= least * (1 + 1e-9), seed
            bounded += levels[-1] > 0
            tight += levels[-1] > 0 and levels[-1] >= least * (1 - 1e-6)
    assert bounded > 15 and tight > bounded / 2


@pytest.mark.quick
def test_the_known_answers_on_the_ring():
    scenario = named("bornholm-ring")
    assert work.find_level(scenario) == 835
    for count in (15, 21):
        result = solve(scenario, count)
        value = best_known()["bornholm-ring", count][0]
        assert (result.plan.objective, result.lower_bound, result.proven_optimal) == (
            value,
            value,
            True,
        )
