"""A scenario in the form that compiled code computes on."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.common import tuning
from solver.common.arrays import Floats, Ints, Records
from solver.common.calls import Call
from solver.input.scenario.cases import Case, count_cases
from solver.input.scenario.failures import ALL_KINDS, Damage, subjects_of
from solver.input.scenario.providers import Cache
from solver.input.scenario.scenario import Scenario
from solver.model.caches import packed
from solver.model.cases import CASE, NOT_KEPT
from solver.model.demand import Demand, demand_of
from solver.model.evaluator import Capacity, Evaluator, apply, forget
from solver.model.fluid.detours import Detours, no_detours
from solver.model.fluid.evaluator import fluid_evaluator
from solver.model.inputs import Inputs
from solver.model.other_traffic import OtherTraffic, other_traffic_of
from solver.model.ranking import Ranking, ranking_of
from solver.model.routes import Routes, find_routes
from solver.model.stock import Stock, empty_stock
from solver.model.whole_streams.evaluator import whole_streams_evaluator
from solver.model.whole_streams.nearest import nearest_rule
from solver.model.whole_streams.sites import Sites, empty_sites

_KIND_NAMES = ["none", *ALL_KINDS]


class Rule(NamedTuple):
    """An assignment, as the way to make its evaluator."""

    evaluator: Callable[["CompiledScenario", Stock, Capacity], Evaluator]
    counts_whole_streams: bool
    shares_ties: bool  # Whether gateways that tie share a node. If not, the lowest number wins.
    prefers_caches: bool  # Whether any cache with room comes before the nearest gateway.
    is_local: bool  # Whether a change redoes only what it touches.


def in_whole_streams(
    assign: Callable[["CompiledScenario", Sites], Call[int]], takes_nearest: bool
) -> Rule:
    """Make a rule of a kernel that lists flows. It `takes_nearest` if it goes by distance alone."""

    def evaluator(compiled: "CompiledScenario", stock: Stock, capacity: Capacity) -> Evaluator:
        sites = empty_sites(compiled.network.routes, compiled.network.ranking, capacity.flows)
        return whole_streams_evaluator(
            stock, capacity, sites, assign(compiled, sites), takes_nearest
        )

    return Rule(
        evaluator, counts_whole_streams=True, shares_ties=False, prefers_caches=True, is_local=False
    )


NEAREST = in_whole_streams(
    lambda compiled, sites: nearest_rule(sites, compiled.scenario.chunk_fraction),
    takes_nearest=True,
)
FLUID = Rule(
    lambda compiled, stock, capacity: fluid_evaluator(stock, capacity, compiled.network.detours),
    counts_whole_streams=False,
    shares_ties=True,
    prefers_caches=False,
    is_local=True,
)


class Network(NamedTuple):
    """All that depends on the graph alone, and so is shared by the variants of a model."""

    sites: Ints  # The nodes that may have caches.
    routes: Routes
    detours: Detours
    ranking: Ranking
    other: OtherTraffic
    capacity: Floats  # [arc], in streams. NaN if it is not known.
    numbers: dict[tuple[str, int], int]  # By kind and subject: the network that a failure leaves.


def network_of(scenario: Scenario, sites: Iterable[int] | None = None) -> Network:
    """`sites` narrows down where caches may be, which saves finding paths from elsewhere."""
    nodes = zip(scenario.nodes, scenario.vacancies(), strict=True)
    usual = (at for at, (node, vacant) in enumerate(nodes) if vacant or node.existing)
    possible = np.unique(np.array(list(usual if sites is None else sites), np.int64))
    damages: list[Damage] = [{}]
    numbers = {}
    for name, kind in ALL_KINDS.items():
        for subject in range(len(subjects_of(scenario, name))):
            if kind.damage:
                numbers[name, subject] = len(damages)
                damages.append(kind.damage(scenario, subject))
    gateways = {at for provider in scenario.all_providers for at in provider.gateways}
    routes = find_routes(scenario, gateways.union(possible.tolist()), damages)
    gbps = [way.capacity_gbps for link in scenario.links for way in link.directions]
    capacity = np.array(gbps, float) * (1000 / scenario.stream_mbps)
    other = other_traffic_of(scenario, routes)
    ranking = ranking_of(routes, possible)
    return Network(possible, routes, no_detours(routes), ranking, other, capacity, numbers)


@dataclass(frozen=True, eq=False)
class CompiledScenario:
    """It holds working space, so one model and its variants serve one thread.

    Make a variant with `dataclasses.replace`, or with the methods here.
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
        sizes = np.array([model.streams for model in scenario.models], float)
        added = np.zeros((len(scenario.elapsed), 2 * len(scenario.links)))
        return cls(
            scenario,
            network_of(scenario, sites),
            rule,
            demand_of(scenario),
            sizes,
            added,
            scenario.plan_availability,
        )

    @cached_property
    def existing(self) -> Ints:
        return packed(self.scenario.existing)

    @cached_property
    def vacancies(self) -> Ints:
        return np.array(self.scenario.vacancies(), np.int32)

    @cached_property
    def pinned_at(self) -> Ints:
        """Count the pinned caches at each node."""
        nodes = np.array([pin.node for pin in self.scenario.pinned], np.int64)
        return np.bincount(nodes, minlength=self.size).astype(np.int32)

    @property
    def size(self) -> int:
        return len(self.scenario.nodes)

    @cached_property
    def upgraded(self) -> list[list[int]]:
        """List, for each year, the links that have got new ports by then."""
        return [np.flatnonzero(added[::2]).tolist() for added in self.added]

    def with_demand(self, **changes: Floats) -> "CompiledScenario":
        """With other values for some fields of `Demand`."""
        return replace(self, demand=self.demand.replace(**changes))

    def at_availability(self, availability: float) -> "CompiledScenario":
        """With the hit ratios in that proportion to the planned ones. At 0 no cache takes part."""
        ratios = self.demand.hit_ratio / self.scenario.plan_availability * availability
        fetching = self.demand.fetches_misses & (availability > 0)
        demand = self.demand.replace(hit_ratio=ratios.clip(max=1), fetches_misses=fetching)
        return replace(self, demand=demand, availability=availability)

    def records(self, cases: Sequence[Case]) -> Records:
        """Give the cases as the evaluator takes them, all in layer 0 and none to be kept."""
        periods = self.demand.streams.shape[1]

        def record(case: Case) -> tuple[int, ...]:
            kind = ALL_KINDS.get(case.kind)
            network = self.network.numbers.get(case[:2], 0)
            lost = kind.lost_caches if kind else 0
            dark = case.failed if kind and kind.loses_demand else -1
            slot = case.year * periods + case.period
            number = _KIND_NAMES.index(case.kind)
            return (number, *case[1:], network, lost, dark, False, 0, slot, NOT_KEPT)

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
        return self.rule.evaluator(self, stock, self.capacity)

    @property
    def capacity(self) -> Capacity:
        providers, periods, _ = self.demand.streams.shape
        years = len(self.added)
        intact = years * periods
        failures = tuning.COST_STYLE.failures * years
        drawn = min(failures, intact * (len(self.demand.factors) - 1))
        places = intact + failures + drawn
        if self.rule.is_local:
            places += count_cases(self.scenario, self.size * len(self.cache_streams))
        sources = min(providers * len(self.network.sites), self.scenario.max_caches)
        flows = self.size * (sources + 3 * len(self.demand.gateways)) + 1
        return Capacity(intact + drawn, places, flows)


def case_of(record: np.void) -> Case:
    """The reverse of `CompiledScenario.records`."""
    kind, *numbers = record.item()[: len(Case._fields)]
    return Case(_KIND_NAMES[kind], *numbers)
