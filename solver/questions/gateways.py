"""What each gateway must be able to send."""

from typing import NamedTuple

import numpy as np

from solver.common.arrays import Floats
from solver.input.scenario.cases import Case
from solver.input.scenario.providers import Cache
from solver.model.compiled import CompiledScenario
from solver.model.evaluator import list_flows
from solver.model.flows import CACHED
from solver.model.survey import SAME
from solver.planning.built import Built


class GatewayLoad(NamedTuple):
    """One provider's video through one gateway, with the exact forecast."""

    gateway: str
    provider: str | None  # None for demand that is no named provider's.
    normal_gbps: float  # With nothing failed, in the main period of the last year.
    worst_gbps: float  # Over the cases that the plan is made for.
    case: str


def gateway_loads(built: Built) -> list[GatewayLoad]:
    scenario = built.scenario
    has_demand = [streams.any() for streams in built.quick.demand.streams]
    pairs = [
        (number, gateway)
        for number, provider in enumerate(scenario.all_providers)
        if provider.name or has_demand[number]
        for gateway in provider.gateways
    ]
    if not pairs:
        return []
    normal = Case(year=built.last_year)
    cases = list(dict.fromkeys([normal, *built.cases()]))
    if built.is_steered:  # Each case then costs a programme, so `nearest` picks the hardest.
        hardest = _sent(built.quick, built.caches, cases, pairs).argmax(axis=0)
        cases = [cases[at] for at in sorted({0, *hardest.tolist()})]
    sent = _sent(built.compiled, built.caches, cases, pairs) * scenario.gbps(1)
    loads = []
    for (provider, gateway), gbps in zip(pairs, sent.T, strict=True):
        worst = int((gbps * SAME >= gbps.max()).argmax())
        name = scenario.all_providers[provider].name
        figures = (float(gbps[0]), float(gbps[worst]), cases[worst].name(scenario))
        loads.append(GatewayLoad(scenario.nodes[gateway].id, name, *figures))
    return loads


def _sent(
    compiled: CompiledScenario, caches: list[Cache], cases: list[Case], pairs: list[tuple[int, int]]
) -> Floats:
    """Give the streams as [case, pair of a provider and a gateway]."""
    evaluator = compiled.install(caches)
    records = compiled.records(cases)
    wanted = [provider * compiled.size + gateway for provider, gateway in pairs]
    sent = np.zeros((len(cases), len(pairs)))
    for number in range(len(cases)):
        flows = evaluator.flows[: list_flows(evaluator, records, number)]
        senders = flows["provider"].astype(np.int64) * compiled.size + flows["source"]
        streams = np.where(flows["kind"] == CACHED, 0.0, flows["streams"])
        sent[number] = np.bincount(senders, streams, max(wanted) + 1)[wanted]
    return sent
