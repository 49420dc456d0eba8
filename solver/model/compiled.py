"""This puts a scenario into the form that kernels compute on, and makes its evaluator."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.common import tuning
from solver.common.arrays import Floats, Ints, Records
from solver.common.calls import Call
from solver.input.scenario.cases import Case, count_cases
from solver.input.scenario.failures import ALL_KINDS
from solver.input.scenario.providers import Cache
from solver.input.scenario.scenario import Scenario
from solver.model.caches import packed
from solver.model.cases import CASE, NO_NODE, NOT_KEPT
from solver.model.demand import Demand, demand_of
from solver.model.evaluator import Evaluator, Storage, apply, forget
from solver.model.fluid.evaluator import fluid_evaluator
from solver.model.inputs import Inputs
from solver.model.network import Network, network_of
from solver.model.stock import Stock, empty_stock
from solver.model.whole_streams.evaluator import whole_streams_evaluator
from solver.model.whole_streams.nearest import nearest_rule
from solver.model.whole_streams.sites import Sites, empty_sites

_KIND_NAMES = ["none", *ALL_KINDS]  # A record's `kind` is an index into these.
_KINDS_FROM_GATEWAYS = 3  # A gateway may send a node overflow, misses, and what its site fetches.


class Rule(NamedTuple):
    """A rule says how to make the evaluator for an assignment, and how that assignment behaves."""

    evaluator: Callable[["CompiledScenario", Stock, Storage], Evaluator]
    counts_whole_streams: bool
    shares_ties: bool  # Whether gateways that tie share a node. If not, the lowest number wins.
    prefers_caches: bool  # Whether any cache with room comes before the nearest gateway.
    is_local: bool  # Whether a change redoes only what it touches.


def in_whole_streams(
    assign: Callable[["CompiledScenario", Sites], Call[int]], takes_nearest: bool
) -> Rule:
    """Make a rule of a kernel that lists flows. It `takes_nearest` if it goes by distance alone."""

    def evaluator(compiled: "CompiledScenario", stock: Stock, storage: Storage) -> Evaluator:
        sites = empty_sites(compiled.network.routes, compiled.network.ranking, storage.flows)
        rule = assign(compiled, sites)
        return whole_streams_evaluator(stock, storage, sites, rule, takes_nearest)

    return Rule(
        evaluator, counts_whole_streams=True, shares_ties=False, prefers_caches=True, is_local=False
    )


def _bind_nearest(compiled: "CompiledScenario", sites: Sites) -> Call[int]:
    return nearest_rule(sites, compiled.scenario.chunk_fraction)


def _make_fluid(compiled: "CompiledScenario", stock: Stock, storage: Storage) -> Evaluator:
    return fluid_evaluator(stock, storage, compiled.network.detours)


NEAREST = in_whole_streams(_bind_nearest, takes_nearest=True)
FLUID = Rule(
    _make_fluid,
    counts_whole_streams=False,
    shares_ties=True,
    prefers_caches=False,
    is_local=True,
)


@dataclass(frozen=True, eq=False)
class CompiledScenario:
    """A compiled scenario holds a scenario's network and demand as arrays, with a rule.

    It also holds working space, so one of these and its variants serve one thread. Make a variant
    with `dataclasses.replace`, or with the methods here.
    """

    scenario: Scenario
    network: Network
    rule: Rule
    demand: Demand
    cache_streams: Floats  # [model]
    added: Floats  # [year, arc]: the capacity of the ports bought by then.
    availability: float

    @classmethod
    def of(
        cls, scenario: Scenario, rule: Rule, sites: Iterable[int] | None = None
    ) -> "CompiledScenario":
        """Compile a scenario, with no ports bought. `sites` narrows down where caches may be."""
        return cls(
            scenario=scenario,
            network=network_of(scenario, sites),
            rule=rule,
            demand=demand_of(scenario),
            cache_streams=np.array([model.streams for model in scenario.models], float),
            added=np.zeros((len(scenario.elapsed), 2 * len(scenario.links))),
            availability=scenario.plan_availability,
        )

    @cached_property
    def existing(self) -> Ints:
        """Give the numbers of the caches that are there already."""
        return packed(self.scenario.existing)

    @cached_property
    def vacancies(self) -> Ints:
        """Count the new caches that each node can take."""
        return np.array(self.scenario.vacancies(), np.int32)

    @cached_property
    def pinned_at(self) -> Ints:
        """Count the pinned caches at each node."""
        nodes = np.array([pin.node for pin in self.scenario.pinned], np.int64)
        return np.bincount(nodes, minlength=self.size).astype(np.int32)

    @property
    def size(self) -> int:
        """Count the nodes."""
        return len(self.scenario.nodes)

    @cached_property
    def upgraded(self) -> list[list[int]]:
        """List, for each year, the links that have got new ports by then."""
        return [np.flatnonzero(added[::2]).tolist() for added in self.added]

    def with_demand(self, **changes: Floats) -> "CompiledScenario":
        """Make a variant with other values for some fields of `Demand`."""
        return replace(self, demand=self.demand.replace(**changes))

    def at_availability(self, availability: float) -> "CompiledScenario":
        """Make a variant whose hit ratios are the planned ones, scaled to this availability.

        At 0 no cache takes part.
        """
        ratios = self.demand.hit_ratio / self.scenario.plan_availability * availability
        fetching = self.demand.fetches_misses & (availability > 0)
        demand = self.demand.replace(hit_ratio=ratios.clip(max=1), fetches_misses=fetching)
        return replace(self, demand=demand, availability=availability)

    def records(self, cases: Sequence[Case]) -> Records:
        """Give the cases as the evaluator takes them, all in layer 0 and none to be kept."""
        periods = self.demand.streams.shape[1]

        def record(case: Case) -> tuple[int, ...]:
            kind = ALL_KINDS.get(case.kind)
            return (
                _KIND_NAMES.index(case.kind),
                *case[1:],
                self.network.numbers.get(case[:2], 0),  # network
                kind.lost_caches if kind else 0,  # lost_caches
                case.failed if kind and kind.loses_demand else NO_NODE,  # dark_node
                False,  # follows_site
                0,  # layer
                case.year * periods + case.period,  # slot
                NOT_KEPT,  # place
            )

        return np.array([record(case) for case in cases], CASE)

    def install(self, caches: Iterable[Cache]) -> Evaluator:
        """Give the evaluator with these caches, and with no trace of its earlier work."""
        forget(self.evaluator)
        apply(self.evaluator, packed(caches))
        return self.evaluator

    @cached_property
    def evaluator(self) -> Evaluator:
        """Make an evaluator with room for any plan, and for a search's working set."""
        network = self.network
        inputs = Inputs(
            routes=network.routes,
            ranking=network.ranking,
            demand=self.demand,
            other=network.other,
            cache_streams=self.cache_streams,
            provider_of=np.array(self.scenario.provider_of, np.int32),
            capacity=network.capacity,
            added=self.added,
            streams_per_gbps=1000 / self.scenario.stream_mbps,
            has_fixed_ranks=self.scenario.ranks == "fixed",
        )
        stock = empty_stock(inputs, max(1, self.scenario.max_caches))
        return self.rule.evaluator(self, stock, self.storage)

    @property
    def storage(self) -> Storage:
        """Work out how much the evaluator must keep, for any plan and a search's working set."""
        providers, periods, _ = self.demand.streams.shape
        years = len(self.added)
        intact = years * periods
        failures = tuning.COST_STYLE.failures * years
        drawn = min(failures, intact * (len(self.demand.factors) - 1))
        places = intact + failures + drawn
        if self.rule.is_local:  # It can also keep the effect of every failure.
            places += count_cases(self.scenario, self.size * len(self.cache_streams))
        sources = min(providers * len(self.network.sites), self.scenario.max_caches)
        flows_per_node = sources + _KINDS_FROM_GATEWAYS * len(self.demand.gateways)
        return Storage(slots=intact + drawn, places=places, flows=self.size * flows_per_node + 1)


def case_of(record: np.void) -> Case:
    """Turn one of `CompiledScenario.records` back into its case."""
    kind, *numbers = record.item()[: len(Case._fields)]
    return Case(_KIND_NAMES[kind], *numbers)
