"""Plans for a forecast that is off."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from solver import InputError, SearchSettings, evaluate, solve
from solver.api import work
from solver.api.work import Built, try_forecasts
from solver.common import tuning
from solver.input.scenario.draws import factors, planning_draws
from solver.input.scenario.placements import read_entries
from solver.model.survey import joined
from solver.planning.evaluation import plan_for, problem_of
from tests.fluid_reference import Plain
from tests.networks import entries, every_plan, named, random_fluid, ring

QUICK = SearchSettings(generations=10, local_search=100)


def ports_of(scenario, plan):
    """As the reference has them: for each year, by the link's ends."""
    numbers = {node.id: at for at, node in enumerate(scenario.nodes)}
    ports = [Counter() for _ in scenario.elapsed]
    for row in (row for row in plan.purchases if row.item == "port"):
        for year in ports[scenario.years.index(row.year) if row.year else 0 :]:
            year[numbers[row.source], numbers[row.target]] += row.quantity
    return ports


def share_that_holds(scenario, plan, draws, seed=7):
    """By the plain reference, on draws of its own."""
    rng, plain, error = np.random.default_rng(seed), Plain(scenario), scenario.forecast_error
    caches, ports = read_entries(scenario, plan.caches), ports_of(scenario, plan)
    off = rng.uniform(1 - error, 1 + error, (draws, len(scenario.nodes))).tolist()
    return np.mean([plain.holds(caches, ports, draw) for draw in off])


def test_a_plan_for_an_error_holds_on_fresh_draws_and_one_for_none_does_not():
    exact = named("priced-surfnet", assignment="fluid")
    wary = replace(exact, forecast_error=0.1)
    bold, safe = (solve(s, None, settings=QUICK, bounds=False).plan for s in (exact, wary))
    assert share_that_holds(wary, safe, 200) >= 0.92 and safe.holds_in >= 0.93
    assert share_that_holds(wary, bold, 60) == pytest.approx(bold.holds_in, abs=0.15)
    assert bold.holds_in < 0.6 and bold.total_cost < safe.total_cost


@pytest.mark.quick
@pytest.mark.parametrize("seed", range(6))
def test_a_level_is_the_one_that_enough_draws_stay_under(seed, monkeypatch):
    monkeypatch.setattr("solver.common.tuning.USUAL_DRAWS", 20)
    keys = {"objective": "utilisation", "forecast_error": 0.2, "confidence": 0.5}
    scenario, caches = random_fluid(seed, 5, 2, years=False, shared_error=0.1, **keys)
    plain, draws = Plain(scenario), factors(scenario, "planning", planning_draws(scenario))[1:]
    levels = sorted(max(map(plain.level, plain.days(caches, d).values())) for d in draws.tolist())
    assert evaluate(scenario, entries(scenario, caches)).objective == pytest.approx(levels[9])


@pytest.mark.parametrize("seed", range(8))
def test_a_bound_is_true_with_draws(seed):
    keys = {"providers": False, "years": False, "forecast_error": 0.3, "confidence": 0.3}
    scenario, caches = random_fluid(seed, 4, 2, **keys)
    plans = every_plan(scenario, len(caches))
    least = min(evaluate(scenario, entries(scenario, plan)).objective for plan in plans)
    assert solve(scenario, len(caches)).lower_bound <= least * (1 + 1e-9)


def test_draws_stay_within_the_error_and_testing_shares_none_with_planning():
    scenario = ring([5] * 4, 20, forecast_error=0.1)
    scenario = replace(
        scenario, nodes=(replace(scenario.nodes[0], forecast_error=0.5), *scenario.nodes[1:])
    )
    planning, testing = (factors(scenario, each, 500)[1:] for each in ("planning", "testing"))
    assert abs(planning - 1).max(axis=0) == pytest.approx([0.5, 0.1, 0.1, 0.1], abs=0.01)
    assert planning.mean() == pytest.approx(1, abs=0.01) and not np.isin(planning, testing).any()


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"forecast_error": 10}, "10%"),
        ({"forecast_error": -0.1}, "forecast_error"),
        ({"forecast_error": 0.1, "confidence": 1}, "confidence"),
        ({"forecast_error": 0.1, "confidence": 0.99999}, "0.998"),
        ({"forecast_error": 0.1, "assignment": "balanced"}, "fluid"),
        ({"years": [2028, 2027]}, "years"),
        ({"years": [2027, 2027]}, "years"),
        ({"years": "2000..2040"}, "30"),
        ({"years": "2027..2028", "growth": 20}, "20%"),
        ({"years": "2027..2028", "growth": -1}, "growth"),
        ({"years": "2027..2028", "assignment": "nearest"}, "fluid"),
    ],
)
def test_refusals(keys, complaint):
    with pytest.raises(InputError, match=complaint):
        named("priced-surfnet", **keys)


@pytest.mark.parametrize("seed", range(4))
def test_a_check_or_a_test_that_workers_share_gives_what_one_alone_does(seed, monkeypatch):
    monkeypatch.setattr(tuning, "DRAWS_PER_PART", 7)
    scenario, caches = random_fluid(seed)
    scenario = replace(scenario, forecast_error=0.3)
    problem = problem_of(scenario)
    parts = [problem.survey(caches, draws) for draws in work.checking_parts(scenario)]
    plan = plan_for(problem, caches)
    assert plan_for(problem, caches, checked=joined(parts)) == plan
    purchases = [vars(each) for each in plan.purchases]
    built = Built.of(scenario, plan.caches, purchases)
    tried = [
        work.ask(scenario, plan.caches, purchases, work.try_draws, [draws])[0]
        for draws in work.testing_parts(scenario)
    ]
    assert try_forecasts(built, tried) == try_forecasts(built)


def test_a_plan_from_the_padded_forecast_alone_has_its_true_cost_and_holds(monkeypatch):
    monkeypatch.setattr(tuning, "DRAW_SEARCH_WORK", 0)
    scenario = named("priced-surfnet", assignment="fluid", forecast_error=0.1)
    assert problem_of(scenario).phases[-1].is_padded
    plan = solve(scenario, None, bounds=False).plan
    assert plan.total_cost == evaluate(scenario, plan.caches).total_cost
    assert share_that_holds(scenario, plan, 100, 1) >= 0.9
    for_no_error = solve(replace(scenario, forecast_error=0), None, bounds=False).plan
    assert plan.total_cost < evaluate(scenario, for_no_error.caches).total_cost


def test_another_place_gets_no_cost_where_the_draws_are_too_dear_to_check(monkeypatch):
    scenario = named("priced-surfnet", assignment="fluid", forecast_error=0.1)
    caches = ["15", "15", "26"]
    checked = work.alternatives_to(scenario, caches)
    moved = [checked[0].other, checked[0].other, "26"]
    assert checked[0].objective == evaluate(scenario, moved).objective
    monkeypatch.setattr("solver.common.tuning.ALTERNATIVES_DRAW_WORK", 0)
    unchecked = work.alternatives_to(scenario, caches)
    assert unchecked == [each._replace(objective=None) for each in checked]
