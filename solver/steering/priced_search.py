"""The second half of a `balanced` run under `cost`.

An integer programme places the caches of one region afresh, together with all steering and ports.
On a small network the region is the whole of it, and the programme is the exact one.
"""

import math
import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from solver.common.compiled import Ints
from solver.common.units import exact
from solver.model.model import Model
from solver.model.outcomes import outcomes_of
from solver.model.programme import Programme, stream_unit
from solver.model.purchase_terms import PurchaseTerms
from solver.model.routes import UNREACHABLE
from solver.model.rules import nearest_flows
from solver.scenario.cases import Case, cases_of
from solver.search.genetic import GeneticSearch
from solver.search.island import Generation
from solver.search.judging import NO_PLAN, Best
from solver.search.stage import Part
from solver.steering.ports import steer_and_buy
from solver.steering.pricing import Pricing
from solver.steering.search import STEERING_ISLAND

_REGION = 60  # Possible sites.
_SMALL_REGION = 15  # With several cases, each of which has its own flows.
_SITES_PER_NODE = 10  # Where not all pairs fit.
_MOST_PAIRS = 4_000
_FAILURES = 3
_MAX_NODES = 300
_TINY_NETWORK = 25  # Nodes. Branching is so cheap there that the programme may run to its end.
_TINY_MAX_NODES = 10_000
_PATIENCE = 3


@dataclass
class PricedSearch:
    state: GeneticSearch
    starts: list[tuple[int, ...]]
    steps: int = 0
    idle_steps: int = 0
    is_finished: bool = False

    @classmethod
    def after(cls, run: GeneticSearch, relaxed: tuple[int, ...]) -> "PricedSearch":
        going_on = replace(
            run, islands=[], best=NO_PLAN, stop_reason=None, least_enumerated=0.0, ceiling=0.0
        )
        return cls(
            going_on, list(dict.fromkeys([run.best.placement, relaxed or run.best.placement]))
        )

    def advance(self, model: Model) -> list[Generation]:
        run, started, cpu_started = self.state, time.perf_counter(), time.process_time()
        rng = np.random.default_rng([run.caches, run.seed, self.steps])
        placements = self.starts if not self.steps else _replaced_region(model, run.best, rng)
        best = min((_priced(model, each) for each in placements), default=NO_PLAN)
        self.idle_steps = 0 if best.peak < run.best.peak else self.idle_steps + 1
        run.best, self.steps = min(run.best, best), self.steps + 1
        run.effort = run.effort._replace(
            generation=run.effort.generation + 1,
            evaluations=run.effort.evaluations + len(placements),
            seconds=run.effort.seconds + time.perf_counter() - started,
        )
        run.stop_reason = run.reached() or self._reason_to_stop(model)
        self.is_finished = run.stop_reason is not None
        run.cpu_seconds += time.process_time() - cpu_started
        return [
            Generation(
                STEERING_ISLAND, run.effort.generation, run.best.peak, run.best.peak, math.nan
            )
        ]

    def parts(self) -> list[Part]:
        return []

    def absorb(self, results: list[Any], side_by_side: int) -> list[Generation]:
        raise ValueError("its steps have no parts")

    def _reason_to_stop(self, model: Model) -> str | None:
        run, settings = self.state, self.state.settings
        is_exact = model.scenario.has_one_case and len(model.sites) <= _REGION and self.steps > 1
        reasons = {
            "converged": is_exact or self.idle_steps >= _PATIENCE or not run.best.placement,
            "generations": self.steps > settings.generations,
            "evaluations": self.steps >= (settings.max_evaluations or math.inf),
            "time": run.effort.seconds >= (settings.time_limit or math.inf),
        }
        return next((name for name, holds in reasons.items() if holds), None)


def _priced(model: Model, placement: tuple[int, ...]) -> Best:
    tariff, caches = model.tariff, model.with_existing(placement)
    assert tariff is not None
    envelope, _ = steer_and_buy(model, tariff, caches, cases_of(model.scenario, caches))
    ports = tariff.ports_for(envelope.short)
    cost = len(placement) * exact(tariff.cache_cost) + tariff.price_of(ports)
    cost += sum(map(exact, tariff.site_cost[list(set(placement))].tolist()))
    return Best(float(cost), envelope.worst(model.capacity + tariff.added(ports)).level, placement)


def _replaced_region(model: Model, best: Best, rng: np.random.Generator) -> list[tuple[int, ...]]:
    """The placement that the programme finds, if it is another."""
    assert model.tariff is not None
    size, caches = len(model.demand), model.with_existing(best.placement)
    cases, held = _telling_cases(model, caches), np.bincount(best.placement, minlength=size)
    region = model.nearest.preference[
        rng.choice(best.placement), : _REGION if len(cases) == 1 else _SMALL_REGION
    ]
    is_free = np.isin(np.arange(size), region)
    programme, unit = Programme(), stream_unit(model.scenario.planned_streams)
    placed = programme.variables(
        size, 0, held * ~is_free, np.where(is_free, model.vacancies, held), whole=True
    )
    programme.require(held.sum(), held.sum(), (placed, np.ones((1, size))))
    terms = PurchaseTerms(programme, model, model.tariff, placed)
    for case in cases:
        failed = model.narrowed(np.union1d(caches, region)).in_case(case)
        flow = _add_flows(programme, failed, case, caches, placed, _MOST_PAIRS // len(cases), unit)
        terms.carry(case, flow, failed.channels.base / unit, unit)
    seed = int(rng.integers(1 << 30))
    branches = _TINY_MAX_NODES if size <= _TINY_NETWORK and len(cases) == 1 else _MAX_NODES
    values = programme.solve(mip_max_nodes=branches, mip_rel_gap=1e-4, random_seed=seed).values
    if values is None:
        return []
    found = tuple(np.repeat(np.arange(size), np.rint(values[placed]).astype(np.int64)).tolist())
    return [found] * (found != best.placement)


def _telling_cases(model: Model, caches: Ints) -> list[Case]:
    cases = [case for case in cases_of(model.scenario, caches) if case.kind != "cache"]
    levels = {o.case: o.level for o in outcomes_of(model, caches, cases, nearest_flows)}
    failures = sorted((case for case in cases if not case.is_intact), key=lambda c: -levels[c])
    return [case for case in cases if case.is_intact] + failures[:_FAILURES]


def _add_flows(
    programme: Programme,
    model: Model,
    case: Case,
    caches: Ints,
    placed: slice,
    most_pairs: int,
    unit: float,
) -> tuple[slice, sparse.csc_array]:
    """Flows along the true paths, from sites and from gateways. Returns what they put on arcs."""
    size, scenario = len(model.demand), model.scenario
    nodes = np.flatnonzero((model.demand > 0) & (model.nearest_gateway >= 0))
    near = model.nearest.preference[nodes, : max(_SITES_PER_NODE, most_pairs // max(1, len(nodes)))]
    pairs = np.column_stack([np.repeat(nodes, near.shape[1]), near.reshape(-1)])
    pairs = np.unique(np.vstack([pairs, nearest_flows(model, caches)[:, :2]]), axis=0)
    pairs = pairs[model.routes.distance[pairs[:, 1], pairs[:, 0]] < UNREACHABLE]
    columns = Pricing(model).columns(
        np.append(pairs[:, 0], nodes), np.append(pairs[:, 1], model.nearest_gateway[nodes]), 0
    )
    flows, is_cached = (
        programme.variables(columns.shape[1]),
        np.arange(columns.shape[1]) < len(pairs),
    )
    wanted = model.demand * (model.nearest_gateway >= 0) / unit
    programme.require(wanted, wanted, (flows, columns[:size]))
    serves = np.full(size, min(scenario.cache_streams, scenario.planned_streams) / unit)
    if case.kind in ("site", "node"):
        serves[case.failed] = 0
    existing = serves * np.bincount(model.existing, minlength=size)
    programme.require(
        -np.inf,
        existing,
        (flows, columns[size : 2 * size] * is_cached),
        (placed, sparse.diags_array(-serves)),
    )
    if case.is_intact:  # The gateways serve only what the caches cannot.
        overflow = max(0, model.demand.sum() - len(caches) * scenario.cache_streams) / unit
        programme.require(-np.inf, overflow, (flows, 1.0 * ~is_cached[None, :]))
    return flows, columns[2 * size :]
