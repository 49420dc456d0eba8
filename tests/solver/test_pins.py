"""`pinned` and `forbidden`, against trying every plan."""

import json
import random
from itertools import permutations

import pytest

from solver import InputError, Scenario, SearchSettings, evaluate, load_scenario, solve
from solver.api import work
from solver.input.loading.pinning import with_pins
from solver.input.scenario.pins import unmet_pins
from solver.input.scenario.placements import entry_of, new_among, read_entries
from solver.model.caches import packed, unpacked
from solver.planning.evaluation import plan_for, problem_of
from solver.planning.plan import rank_of
from solver.search import pinning
from tests.networks import every_plan, named, random_fluid, random_priced, random_protected

SEARCHED = SearchSettings(enumerate_up_to=0, generations=20, local_search=40)


def pinned_at_random(scenario, caches, seed):
    """Pin some of a plan's new caches, wholly or in part, and forbid an unused node."""
    rng = random.Random(seed)
    new = new_among(scenario, caches)
    part = rng.choice([1, 2])
    pins = []
    for cache in rng.sample(new, rng.randint(1, len(new))):
        entry = entry_of(scenario, cache)
        partial = (*entry[:part], None, *entry[part + 1 :])
        pins.append(rng.choice([entry, partial, entry[:1]]))
    unused = [n.id for at, n in enumerate(scenario.nodes) if at not in {c.node for c in caches}]
    return with_pins(scenario, pins, unused[:1])


def has_pins(scenario, caches):
    orders = permutations(new_among(scenario, caches), len(scenario.pinned))
    return any(all(map(lambda pin, cache: pin.admits(cache), scenario.pinned, o)) for o in orders)


def small_case(seed):
    kind = seed % 4
    if kind < 2:
        scenario, caches = random_fluid(seed, 5, 3)
    else:
        steered = {"assignment": "balanced"} if kind == 3 else {}
        scenario, nodes = (random_priced if seed % 8 < 4 else random_protected)(
            seed, 5, 3, **steered
        )
        caches = sorted(read_entries(scenario, [scenario.nodes[at].id for at in nodes]))
    if not new_among(scenario, caches) or len(caches) < work.fewest_caches(scenario):
        return small_case(seed + 800)
    return pinned_at_random(scenario, caches, seed), len(caches)


@pytest.mark.parametrize("seed", range(24))
def test_any_placement_is_mended_and_one_with_its_pins_is_left_alone(seed):
    scenario, count = small_case(4 * seed)
    problem = problem_of(scenario)
    plans = every_plan(scenario, count)
    for caches in random.Random(seed).choices(plans, k=60):
        placement = tuple(sorted(packed(new_among(scenario, caches)).tolist()))
        mended = pinning.with_pins(problem.compiled, problem.years, placement)
        assert problem.caches_with(mended) in plans and has_pins(
            scenario, problem.caches_with(mended)
        )
        assert (
            (mended == placement)
            == has_pins(scenario, caches)
            == (not unmet_pins(scenario, caches))
        )
        assert len(unpacked(mended)) == len(placement)


@pytest.mark.parametrize("seed", range(24))
def test_every_search_keeps_the_pins_and_the_exact_one_finds_the_best_that_does(seed):
    scenario, count = small_case(seed)
    problem = problem_of(scenario)
    allowed = [caches for caches in every_plan(scenario, count) if has_pins(scenario, caches)]
    for settings in (SearchSettings(), SEARCHED):
        result = solve(scenario, count, settings=settings)
        assert sorted(read_entries(scenario, result.plan.caches)) in allowed
        if len(allowed) < 300 and scenario.assignment != "balanced":
            best = min(rank_of(scenario, vars(plan_for(problem, caches)))[:2] for caches in allowed)
            assert (result.lower_bound or 0) <= best[1] * (1 + 1e-9)
            is_claimed = result.proven_optimal or settings.enumerate_up_to
            assert not is_claimed or result.plan.objective == pytest.approx(best[1])
    for plan in work.baseline_plans(scenario, count, SEARCHED).values():
        assert sorted(read_entries(scenario, plan.caches)) in allowed
    if scenario.objective == "cost":
        free = solve(scenario, None, settings=SEARCHED).plan
        assert has_pins(scenario, sorted(read_entries(scenario, free.caches)))


@pytest.mark.quick
def test_the_keys():
    ring = named("bornholm-ring", pinned="1,2", forbidden=[26])
    assert Scenario.from_dict(json.loads(json.dumps(ring.to_dict()))).pinned == ring.pinned
    sites = solve(ring, 16, settings=SEARCHED, bounds=False).plan.sites
    assert {"1", "2"} <= set(sites) and "26" not in sites
    with pytest.raises(InputError, match="lacks the pinned cache 1"):
        evaluate(ring, range(2, 18))
    with pytest.raises(InputError, match="16 pinned"):
        solve(named("bornholm-ring", pinned=list(range(16))), 15)


@pytest.mark.quick
@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"pinned": "1", "forbidden": "1"}, "both pinned and forbidden"),
        ({"pinned": "1,1"}, "room for 1 new caches, and is pinned 2 times"),
        ({"pinned": "99"}, "pinned: .* no node '99'"),
        ({"forbidden": "99"}, "forbidden: .* no node '99'"),
        ({"pinned": "1:big"}, "no model 'big'"),
    ],
)
def test_pins_that_cannot_be(keys, words):
    with pytest.raises(InputError, match=words):
        load_scenario("bornholm-ring", **keys)
