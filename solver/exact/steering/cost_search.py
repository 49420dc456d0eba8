"""The second half of a `balanced` run under `cost`.

An integer programme places the caches of one region afresh, together with all steering and ports.
On a small network the region is the whole of it, and the programme is the exact one.
"""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from solver.common import tuning
from solver.common.arrays import Ints
from solver.exact.programme.blocks import Arcs, Siting, add_purchases, add_routed_flows
from solver.exact.steering.level_search import STEERING_ISLAND
from solver.exact.steering.ports import steered_for_ports
from solver.input.scenario.cases import Case, cases_of
from solver.model.case_view import CaseView, view_of
from solver.model.gauges import UTILISATION
from solver.model.routes import UNREACHABLE
from solver.model.survey import survey
from solver.model.tariff import tariff_of
from solver.search.best import NO_PLAN, Best
from solver.search.enumeration import few_placements
from solver.search.genetic import GeneticSearch
from solver.search.island import Generation
from solver.search.problem import Problem
from solver.search.stage import Stage


@dataclass
class CostSearch(Stage):
    """Prices its starts, and then one region's new placement at each step."""

    starts: list[tuple[int, ...]]
    is_enumerating: bool
    steps: int = 0
    idle_steps: int = 0

    @classmethod
    def after(cls, problem: Problem, run: GeneticSearch, relaxed: tuple[int, ...]) -> "CostSearch":
        """From the best plans under `nearest` and the bound's, or from all if they are few."""
        state = replace(
            run, islands=[], best=NO_PLAN, stop_reason=None, least_enumerated=0, ceiling=0
        )
        most = min(
            run.settings.enumerate_up_to // tuning.STEERED_ENUMERATION,
            run.settings.max_evaluations or 10**9,
        )
        every = few_placements(problem, run.counts, max(1, most))
        likely = [
            run.best.placement,
            *(each.placement for each in run.by_count[: tuning.FEWEST_CURVE_COUNTS]),
        ]
        if len(relaxed) in run.counts and problem.has_pins(relaxed):
            likely.append(relaxed)
        return cls(replace(state, by_count=[]), every or list(dict.fromkeys(likely)), bool(every))

    def advance(self, problem: Problem) -> list[Generation]:
        run, started, cpu_started = self.state, time.perf_counter(), time.process_time()
        rng = np.random.default_rng([run.counts[-1], run.seed, self.steps])
        placements = _replaced_region(problem, run, rng) if self.steps else self.starts
        found = [priced(problem, placement) for placement in placements]
        self.idle_steps = (
            0 if min(found, default=NO_PLAN)[:2] < run.best[:2] else self.idle_steps + 1
        )
        run.note([*run.by_count, *found])
        run.best, self.steps = run.by_count[0], self.steps + 1
        run.effort = run.effort._replace(
            generation=run.effort.generation + 1,
            evaluations=run.effort.evaluations + len(placements),
            seconds=run.effort.seconds + time.perf_counter() - started,
        )
        run.stop_reason = run.reached() or self._reason_to_stop(problem)
        self.is_finished = run.stop_reason is not None
        run.cpu_seconds += time.process_time() - cpu_started
        cost = run.best.value
        return [Generation(STEERING_ISLAND, run.effort.generation, cost, cost, math.nan)]

    def _reason_to_stop(self, problem: Problem) -> str | None:
        run, settings = self.state, self.state.settings
        is_exact = problem.case_count * len(problem.compiled.network.sites) <= tuning.REGION_SITES
        reasons = {
            "enumerated": self.is_enumerating,
            "converged": self.idle_steps >= tuning.REGION_PATIENCE or (is_exact and self.steps > 1),
            "generations": self.steps > settings.generations,
            "evaluations": self.steps >= (settings.max_evaluations or math.inf),
            "time": run.effort.seconds >= (settings.time_limit or math.inf),
        }
        return next((name for name, holds in reasons.items() if holds), None)


def priced(problem: Problem, placement: tuple[int, ...]) -> Best:
    caches = problem.caches_with(placement)
    found = steered_for_ports(problem, caches).assess(caches)
    return Best.of(found, placement)


def _replaced_region(
    problem: Problem, run: GeneticSearch, rng: np.random.Generator
) -> list[tuple[int, ...]]:
    """The placement that the programme finds, if it is another."""
    compiled, best = problem.compiled, run.best.placement
    cases = _telling_cases(problem, best)
    held = np.bincount(np.array(best, int), minlength=compiled.size)
    sites = tuning.REGION_SITES // min(len(cases), 1 + tuning.REGION_FAILURES)
    region = compiled.network.ranking.preference[rng.choice(best or compiled.size), :sites]
    is_free = np.isin(np.arange(compiled.size), region)
    within = (
        np.where(is_free, compiled.pinned_at, held),
        np.where(is_free, compiled.vacancies, held),
    )
    price = float(tariff_of(compiled.scenario).cache.min())
    siting = Siting(
        compiled, len(best) if len(run.counts) == 1 else None, price * (len(run.counts) > 1), within
    )
    caches, pairs = np.array([*compiled.existing, *best], int), tuning.REGION_PAIRS // len(cases)
    arcs = [
        _add_steering(siting, view_of(compiled, c), caches, region, pairs, run.counts)
        for c in cases
    ]
    add_purchases(siting, arcs)
    flows = sum(each.flow[1].shape[1] for each in arcs)
    branches = max(
        tuning.FEWEST_REGION_BRANCHES, int(tuning.REGION_TREE_WORK / (flows * len(cases)) ** 2)
    )
    solution = siting.solve(
        min(branches, tuning.MOST_REGION_BRANCHES),
        mip_rel_gap=1e-4,
        random_seed=int(rng.integers(1 << 30)),
    )
    found = siting.placement(solution)
    is_new = solution.values is not None and found != best and len(found) in run.counts
    return [found] if is_new else []


def _telling_cases(problem: Problem, placement: tuple[int, ...]) -> list[Case]:
    """The intact ones, and the failures that are hardest under `nearest`."""
    caches = problem.caches_with(placement)
    cases = [case for case in cases_of(problem.compiled.scenario, caches) if case.kind != "cache"]
    ranked = survey(problem.compiled, UTILISATION, caches, cases).hardest_first()
    failures = [case for case in ranked if not case.is_intact]
    return [case for case in cases if case.is_intact] + failures[: tuning.REGION_FAILURES]


def _add_steering(
    siting: Siting, view: CaseView, caches: Ints, region: Ints, most_pairs: int, counts: range
) -> Arcs:
    """Flows along the true paths, from the nearer sites and from the gateways."""
    sites = np.union1d(caches, region)
    nodes, away = np.flatnonzero((view.demand > 0) & (view.gateway >= 0)), view.distance(sites)
    per_node = max(tuning.SITES_PER_NODE, most_pairs // max(1, len(nodes)))
    near = np.argsort(away[:, nodes].T, axis=1, kind="stable")[:, :per_node]
    pairs = np.column_stack([np.repeat(nodes, near.shape[1]), sites[near.reshape(-1)]])
    pairs = np.unique(np.vstack([pairs, view.flows(caches)[:, :2]]), axis=0)
    pairs = pairs[away[sites.searchsorted(pairs[:, 1]), pairs[:, 0]] < UNREACHABLE]
    arcs, is_cached = add_routed_flows(siting, view, pairs)
    if view.case.is_intact:  # The gateways send nothing, or else all the caches are full.
        (placed, serves), existing = siting.supply(view)
        overflow = arcs.flow[0], 1.0 * ~is_cached[None, :]
        total = view.demand[nodes].sum() / siting.unit
        room, one = (placed, serves.diagonal()[None, :]), serves.diagonal().max()
        least, most = (existing.sum() + one * count for count in (counts[0], counts[-1]))
        is_short = siting.variables(1, 0, most < total, least < total, whole=True)
        siting.require(-np.inf, 0, overflow, (is_short, [[-total]]))
        spare = max(0.0, most - total)
        siting.require(
            -np.inf, total - existing.sum() + spare, overflow, room, (is_short, [[spare]])
        )
    return arcs
