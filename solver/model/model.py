"""A scenario in the form that compiled code computes on."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.common import tuning
from solver.common.arrays import Floats, Ints, Records
from solver.common.structs import BoundKernel, calls
from solver.model.caches import Installed, packed
from solver.model.demand import Demand, demand_of
from solver.model.evaluator import CASE, TOTALS, Evaluator, Loads
from solver.model.other_traffic import OtherTraffic, other_traffic_of
from solver.model.routes import Routes, find_routes
from solver.model.rules.fluid import fluid_rule
from solver.model.rules.nearest import nearest_rule
from solver.model.sites import Ranking, Sites, empty_sites, ranking_of
from solver.scenario.cases import Case, count_cases
from solver.scenario.failures import KINDS, Damage, subjects_of
from solver.scenario.providers import Cache
from solver.scenario.scenario import Scenario

_KIND_NAMES = ["none", *KINDS]


class Rule(NamedTuple):
    """An assignment as the evaluator needs it. `Evaluator` explains the two flags."""

    bind: Callable[["Model", Sites], BoundKernel]
    counts_whole_streams: bool = True
    takes_nearest: bool = True


NEAREST = Rule(lambda model, sites: nearest_rule(sites, model.scenario.chunk_fraction))
FLUID = Rule(lambda model, sites: fluid_rule(sites), counts_whole_streams=False)


class Network(NamedTuple):
    """All that depends on the graph alone, and so is shared by the variants of a model."""

    sites: Ints  # The nodes that may have caches.
    routes: Routes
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
    for name, kind in KINDS.items():
        for subject in range(len(subjects_of(scenario, name))):
            if kind.damage:
                numbers[name, subject] = len(damages)
                damages.append(kind.damage(scenario, subject))
    gateways = {at for provider in scenario.all_providers for at in provider.gateways}
    routes = find_routes(scenario, gateways.union(possible.tolist()), damages)
    gbps = [way.capacity_gbps for link in scenario.links for way in link.directions]
    capacity = np.array(gbps, float) * (1000 / scenario.stream_mbps)
    other = other_traffic_of(scenario, routes)
    return Network(possible, routes, ranking_of(routes, possible), other, capacity, numbers)


@dataclass(frozen=True, eq=False)
class Model:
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
    def of(cls, scenario: Scenario, rule: Rule, sites: Iterable[int] | None = None) -> "Model":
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

    @property
    def size(self) -> int:
        return len(self.scenario.nodes)

    def with_demand(self, **changes: Floats) -> "Model":
        """With other values for some fields of `Demand`."""
        return replace(self, demand=self.demand.replace(**changes))

    def at_availability(self, availability: float) -> "Model":
        """With the hit ratios in that proportion to the planned ones. At 0 no cache takes part."""
        ratios = self.demand.hit_ratio / self.scenario.plan_availability * availability
        fetching = self.demand.fetches_misses & (availability > 0)
        demand = self.demand.replace(hit_ratio=ratios.clip(max=1), fetches_misses=fetching)
        return replace(self, demand=demand, availability=availability)

    def records(self, cases: Sequence[Case]) -> Records:
        """The cases for the evaluator, all in layer 0."""

        def record(case: Case) -> tuple[int, ...]:
            kind, network = KINDS.get(case.kind), self.network.numbers.get(case[:2], 0)
            dark = case.failed if kind and kind.loses_demand else -1
            lost = kind.lost_caches if kind else 0
            return (_KIND_NAMES.index(case.kind), *case[1:], network, lost, dark, 0)

        return np.array([record(case) for case in cases], CASE)

    def install(self, caches: Iterable[Cache]) -> Evaluator:
        numbers, installed = packed(caches), self.evaluator.installed
        installed.caches[: len(numbers)], installed.count = numbers, len(numbers)
        return self.evaluator

    @cached_property
    def evaluator(self) -> Evaluator:
        """With room for any plan, and a memo as large as a search's working set needs."""
        scenario, network, size, arcs = self.scenario, self.network, self.size, self.added.shape[1]
        providers, most = len(scenario.all_providers), max(1, scenario.max_caches)
        sources = min(providers * len(network.sites), most) + 3 * len(self.demand.gateways)
        sites = empty_sites(network.routes, network.ranking, size * sources)
        kept = providers * min(
            tuning.COST_STYLE.failures, count_cases(scenario, size) * len(self.demand.factors)
        )
        entries = min(tuning.REMEMBERED_LOADS * kept, tuning.LOAD_MEMO_BYTES // (16 * arcs + 1))
        entries = 1 << max(0, entries.bit_length() - 1)
        return Evaluator(
            installed=Installed(caches=np.zeros(most, np.int32)),
            demand=self.demand,
            other=network.other,
            rule=calls(self.rule.bind(self, sites)),
            counts_whole_streams=self.rule.counts_whole_streams,
            takes_nearest=self.rule.takes_nearest,
            cache_streams=self.cache_streams,
            provider_of=np.array(scenario.provider_of, np.int32),
            capacity=network.capacity,
            streams_per_gbps=1000 / scenario.stream_mbps,
            added=self.added,
            case=np.zeros(1, CASE),
            loads=Loads(
                video=np.zeros(arcs + TOTALS),
                other=np.zeros(arcs),
                capacity=np.zeros(arcs),
                added=np.zeros(arcs),
            ),
            sites=sites,
            memo_keys=np.zeros((2, entries), np.uint64),
            memo=np.zeros((2, entries, arcs + TOTALS)),
            working=np.zeros(most, np.int32),
            provider_keys=np.zeros(max(1, len(scenario.providers)), np.uint64),
            room_at=np.zeros(size),
            missed=np.zeros(size),
            ties=np.zeros(size, np.int32),
        )


def case_of(record: np.void) -> Case:
    """The reverse of `Model.records`."""
    kind, *numbers = record.item()[: len(Case._fields)]
    return Case(_KIND_NAMES[kind], *numbers)
