"""The flow relaxation: caches are whole, but traffic flows freely, as one signed flow per link.

It allows all that any placement, assignment and paths could do, so its optimum is a lower bound.
Work is limited by size and by branch-and-bound nodes, never by the clock, so that bounds repeat.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from solver.common.compiled import Floats
from solver.model.model import Model, survivors
from solver.model.outcomes import outcomes_of
from solver.model.programme import Programme, Solution, stream_unit
from solver.model.rules import nearest_flows
from solver.scenario.cases import Case, cases_of

MAX_LINKS = 1_500
_WORK = 40_000_000  # Nodes of the tree × flows squared.
_MOST_FLOWS, _MOST_FAILURES = 500, 8
# These look for placements, where we want a bound. Without them it takes half the time.
_SPARED = {
    f"mip_heuristic_run_{name}": False for name in ("rins", "root_reduced_cost", "feasibility_jump")
}


class Arcs(NamedTuple):
    """One case's traffic on each arc, in the relaxation's unit."""

    case: Case
    flow: tuple[slice, Any]  # A term for `Programme.require`.
    fixed: Floats  # Background, and what comes from the gateways whatever the placement.


class Relaxation(Programme):
    """Says only that each node gets its demand. Whoever uses it limits the `arcs`.

    With no number of `caches`, it asks for the fewest.
    """

    def __init__(
        self, model: Model, caches: int | None, cases: list[Case], effort: float = 1
    ) -> None:
        super().__init__()
        self._model, self._caches, self._effort = model, caches, effort
        self.unit = stream_unit(model.scenario.planned_streams)
        self.placed = self.variables(
            len(model.demand), caches is None, 0, model.vacancies, whole=True
        )
        self.arcs = [self._add_case(case) for case in cases]

    def _add_case(self, case: Case) -> Arcs:
        model = self._model.narrowed(self._model.existing).in_case(case)
        scenario = model.scenario
        size, links = len(scenario.nodes), len(scenario.links)
        most = np.full(links, np.inf)
        most[list(case.lost_links(scenario))] = 0
        flows = self.variables(links, 0, -most, most)
        arcs, signs = np.arange(2 * links), np.tile([1.0, -1.0], links)
        inflow = sparse.coo_array((signs, (model.routes.tail[arcs ^ 1], arcs // 2)), (size, links))
        capacity = min(scenario.cache_streams, scenario.planned_streams) / self.unit
        serves = np.full(size, capacity)
        if case.kind in ("site", "node"):
            serves[case.failed] = 0
        existing = np.bincount(survivors(model.existing, case), minlength=size)
        wanted = model.demand / self.unit - capacity * existing
        is_short = (
            self._caches is not None and self._caches * scenario.cache_streams < model.demand.sum()
        )
        if is_short or not case.is_intact:  # Gateways take overflow, and the rest may go unserved.
            wanted[model.gateways] = wanted[model.nearest_gateway < 0] = -np.inf
        # A node may get more than its demand, which never helps.
        self.require(wanted, np.inf, (self.placed, sparse.diags_array(serves)), (flows, inflow))
        fixed = model.channels.base[arcs >> model.channels.fold] / self.unit
        return Arcs(case, (flows, sparse.coo_array((signs, (arcs, arcs // 2)))), fixed)

    def solve(self, **options: Any) -> Solution:
        if self._caches is not None:
            new = self._caches - len(self._model.existing)
            self.require(new, new, (self.placed, np.ones((1, len(self._model.demand)))))
        nodes = max(
            1, int(self._effort * _WORK) // (len(self._model.scenario.links) * len(self.arcs)) ** 2
        )
        # Strong branching is an investment that a tree cut short so early never earns back.
        branching = {"mip_pscost_minreliable": 0} if nodes < 200 else {}
        return super().solve(
            **{"mip_max_nodes": nodes, "mip_rel_gap": 1e-7} | _SPARED | branching | options
        )

    def placement(self, solution: Solution) -> tuple[int, ...]:
        if solution.values is None:
            return ()
        held = np.rint(solution.values[self.placed]).astype(np.int64)
        return tuple(np.repeat(np.arange(len(held)), held).tolist())


def intact_cases(model: Model) -> list[Case]:
    """The periods with the most demand, as far as the programme has room for them."""
    cases = cases_of(model.scenario, (), ())
    cases.sort(key=lambda case: -sum(model.scenario.streams_in(case.period)))
    return cases[: max(1, _MOST_FLOWS // len(model.scenario.links))]


def hard_failures(model: Model, placement: tuple[int, ...]) -> list[Case]:
    """Those that are worst for a good placement. Any choice of them gives a valid bound."""
    caches, room = model.with_existing(placement), _MOST_FLOWS // len(model.scenario.links)

    def by_level() -> Iterator[tuple[float, Case]]:
        # The relaxation cannot say that a site loses one of its caches.
        cases = (c for c in cases_of(model.scenario, caches) if c.kind not in ("none", "cache"))
        return ((o.level, o.case) for o in outcomes_of(model, caches, cases, nearest_flows))

    return (
        [case for _, case in sorted(by_level(), reverse=True)[: min(room, _MOST_FAILURES)]]
        if room
        else []
    )
