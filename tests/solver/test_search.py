import json
import pickle
import subprocess
import sys
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest

from solver import InputError, SearchSettings, solve
from solver.planning import snapshots
from solver.planning.evaluation import problem_of
from solver.planning.run import Run
from solver.search.genetic import GeneticSearch
from solver.search.island import Island
from solver.search.migration import migrate
from solver.search.population import Population
from tests.networks import line, named, synthetic
from tests.reference import Reference

RING = named("bornholm-ring")


def run(seed=0, caches=16, **keys):
    return solve(RING, caches, seed=seed, settings=SearchSettings(**keys), bounds=False)


def history_of(**keys):
    search, problem = GeneticSearch(SearchSettings(**keys), range(16, 17), 0), problem_of(RING)
    search.follow(problem, None)
    search.begin(problem, None)
    history = []
    while not search.stop_reason:
        history += search.advance(problem)
    return history


def test_the_classic_settings_are_those_of_table_4_5():
    expected = {
        "population": 400, "elites": 20, "scaling": "rank", "selection": "roulette",
        "crossover": "exchange", "crossover_fraction": 0.6, "mutation": "multiple-interchange",
        "max_interchanges": 3, "interchange_alpha": 1, "generations": 300, "stall_generations": 50,
        "start": "random", "islands": 1, "local_search": 0, "distinct": False,
    }  # fmt: skip
    assert expected.items() <= vars(SearchSettings(search="classic")).items()


@pytest.mark.parametrize(
    ("selection", "mutation"),
    list(product(["universal", "tournament", "truncation"], ["interchange", "hypermutation"])),
)
def test_any_parts_together_improve_on_the_start(selection, mutation):
    keys = {"search": "classic", "population": 30, "selection": selection, "mutation": mutation}
    assert run(generations=10, **keys).plan.objective < run(generations=0, **keys).plan.objective


def test_a_seed_repeats_and_another_differs():
    first, again, other = (run(seed, generations=1) for seed in (0, 0, 1))
    assert (first.plan, first.evaluations) == (again.plan, again.evaluations)
    assert first.evaluations != other.evaluations


def test_islands_have_streams_of_their_own():
    assert len({row.mean for row in history_of(generations=0)}) == 4


@pytest.mark.parametrize("budget", [1, 3, 450, 5001])
@pytest.mark.parametrize("search", ["memetic", "classic"])
def test_the_budget_is_spent_exactly(search, budget):
    result = run(search=search, max_evaluations=budget)
    assert (result.evaluations, result.stop_reason) == (budget, "evaluations")


def test_a_budget_that_ends_within_the_first_walk_still_gives_a_plan():
    assert run(islands=1, local_search=10**6, max_evaluations=90_000).evaluations == 90_000


def test_stopping_by_generations():
    result = run(generations=13)
    assert (result.generations, result.stop_reason) == (13, "generations")


def test_stopping_after_exactly_the_stall():
    history = history_of(search="classic", stall_generations=7)
    improved = max(b.generation for a, b in pairwise(history) if b.best < a.best)
    assert history[-1].generation == improved + 7


@pytest.mark.parametrize(
    ("keys", "generations", "reason"),
    [
        ({}, 20, "agreed_generations"),
        ({"agreed_generations": 13}, 13, "agreed_generations"),
        ({"stall_generations": 33}, 33, "stall_generations"),
        ({"islands": 1}, 90, "stall_generations"),
    ],
)
def test_an_easy_count_stops_early_unless_told_otherwise(keys, generations, reason):
    result = run(caches=28, **keys)
    assert (result.generations, result.stop_reason) == (generations, reason)


def test_islands_that_differ_do_not_stop_early():
    result = run(local_search=1, agreed_generations=1, stall_generations=25)
    assert result.stop_reason == "stall_generations"


def test_stopping_at_a_target():
    result = run(target_load=1500)
    assert result.stop_reason == "target"
    assert result.plan.objective <= 1500


@pytest.mark.parametrize(("key", "reason"), [("time_limit", "time"), ("stall_time", "stall_time")])
def test_stopping_by_the_clock(key, reason):
    assert run(generations=10**9, stall_generations=10**9, **{key: 0.01}).stop_reason == reason


@pytest.mark.parametrize(("caches", "placements"), [(42, 1), (41, 42), (40, 861)])
def test_few_placements_are_enumerated(caches, placements):
    result = run(caches=caches)
    assert result.stop_reason == "enumerated" and 0 < result.evaluations <= placements
    assert result.proven_optimal and result.plan.objective == 835


@pytest.mark.parametrize("objective", ["load", "utilisation"])
def test_a_large_search_improves_within_its_budget_and_reports_true_loads(objective):
    scenario = synthetic(200, 40)
    links = (replace(link, capacity_gbps=10 + at % 3) for at, link in enumerate(scenario.links))
    nodes = tuple(replace(node, existing=int(at < 3)) for at, node in enumerate(scenario.nodes))
    scenario = replace(scenario, nodes=nodes, links=tuple(links), objective=objective)
    start, end = (
        solve(scenario, 40, settings=SearchSettings(max_evaluations=n), bounds=False)
        for n in (32, 9001)
    )
    assert end.evaluations == 9001 and end.plan.objective < 0.8 * start.plan.objective
    placement = [int(site) for site in end.plan.sites]
    assert end.plan.objective == pytest.approx(Reference(scenario).objective(placement))


def test_one_cache_and_nodes_with_no_demand():
    assert solve(line([0, 5, 0, 0, 9], 14), 1).plan.sites == ("4",)


@pytest.mark.parametrize(
    ("migration", "expected"),
    [
        ("ring", [[10, 11, 30], [10, 20, 21], [20, 30, 31]]),
        ("full", [[10, 20, 30], [10, 20, 30], [10, 20, 30]]),
        ("none", [[10, 11, 12], [20, 21, 22], [30, 31, 32]]),
    ],
)
def test_migrants_replace_the_worst(migration, expected):
    def island(number):
        loads = 10.0 * (number + 1) + np.arange(3)
        return Island(
            number, Population(loads[:, None].astype(int), loads.astype(np.uint64), loads, loads)
        )

    after = migrate(
        [island(n) for n in range(3)], SearchSettings(population=3, migration=migration)
    )
    assert [each.population.values.tolist() for each in after] == expected


def test_a_large_balanced_run_is_the_same_in_parts_on_other_workers():
    scenario = replace(synthetic(180, 12), assignment="balanced")
    problem, search = problem_of(scenario), SearchSettings(generations=3, local_search=20)
    straight, spread, steered_parts = *(Run.start(scenario, search, 13, 0, None) for _ in "12"), 0
    while not straight.is_finished:
        parts = pickle.loads(pickle.dumps(spread.parts(2)))
        rows = (
            spread.absorb([part(problem) for part in parts], 2)
            if parts
            else spread.advance(problem)
        )
        assert repr(rows) == repr(straight.advance(problem))
        steered_parts += len(parts) * bool(spread.stage)
    assert (
        spread.results(problem)[0].plan == straight.results(problem)[0].plan and steered_parts >= 8
    )


def test_a_run_counts_each_of_its_phases_in_its_share_done():
    problem = problem_of(named("priced-surfnet", assignment="fluid", forecast_error=0.1))
    search = SearchSettings(generations=2, migration_interval=1, local_search=5)
    run, shares = Run.start(problem.compiled.scenario, search, None, 0, None), {}
    while not run.is_finished:
        run.advance(problem)
        shares[run.phase] = run.share_done
    assert shares == pytest.approx({0: 1 / 3, 1: 2 / 3, 2: 1})


def test_a_run_saved_and_loaded_after_every_step_ends_the_same():
    problem = problem_of(named("bornholm-double-ring", assignment="balanced"))
    search = SearchSettings(generations=4, migration_interval=2, local_search=20)
    straight, paused = (Run.start(problem.compiled.scenario, search, 17, 0, None) for _ in range(2))
    while not straight.is_finished:
        expected, rows = straight.advance(problem), paused.advance(problem)
        assert repr(rows) == repr(expected)
        paused = snapshots.decode(json.loads(json.dumps(snapshots.encode(paused))))
    assert paused.is_finished and paused.stage
    assert paused.state.best == straight.state.best


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"population": 1}, "population = 1 .* greater than or equal to 2"),
        ({"selection": "best"}, "selection = 'best' .*'roulette'"),
        ({"population": 8, "elites": 8}, "elites = 8 must be below population = 8"),
        ({"time_limit": float("nan")}, "time_limit = nan"),
    ],
)
def test_settings_check_themselves(keys, complaint):
    with pytest.raises(InputError, match=complaint):
        SearchSettings(**keys)


def test_the_solver_needs_nothing_of_the_application():
    code = (
        "import solver, sys; solver.solve(solver.load_scenario('bornholm-ring'), 42);"
        "print({'runner', 'ray', 'typer', 'rich', 'polars'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
