"""This module finds what each gateway must be able to send."""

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
    """A gateway load is one provider's video through one gateway, with the exact forecast."""

    gateway: str
    provider: str | None  # None for demand that is no named provider's.
    normal_gbps: float  # With nothing failed, in the main period of the last year.
    worst_gbps: float  # Over the cases that the plan is made for.
    case: str


def gateway_loads(built: Built) -> list[GatewayLoad]:
    """List the load of each provider's gateways, on a normal day and in their worst case."""
    scenario = built.scenario
    pairs = _providers_and_gateways(built)
    if not pairs:
        return []
    normal = Case(year=built.last_year)
    cases = list(dict.fromkeys([normal, *built.cases()]))  # The normal day stays the first.
    if built.is_steered:  # Each case then costs a programme, so `nearest` picks the hardest.
        hardest = _sent(built.quick, built.caches, cases, pairs).argmax(axis=0)
        cases = [cases[number] for number in sorted({0, *hardest.tolist()})]
    sent_gbps = _sent(built.compiled, built.caches, cases, pairs) * scenario.gbps(1)
    loads = []
    for (provider, gateway), gbps in zip(pairs, sent_gbps.T, strict=True):
        is_highest = gbps * SAME >= gbps.max()
        worst = int(is_highest.argmax())
        load = GatewayLoad(
            gateway=scenario.nodes[gateway].id,
            provider=scenario.all_providers[provider].name,
            normal_gbps=float(gbps[0]),
            worst_gbps=float(gbps[worst]),
            case=cases[worst].name(scenario),
        )
        loads.append(load)
    return loads


def _providers_and_gateways(built: Built) -> list[tuple[int, int]]:
    """Pair each provider with each of its gateways. The unnamed one counts if it has demand."""
    pairs = []
    for number, provider in enumerate(built.scenario.all_providers):
        if provider.name or built.quick.demand.streams[number].any():
            pairs += [(number, gateway) for gateway in provider.gateways]
    return pairs


def _sent(
    compiled: CompiledScenario, caches: list[Cache], cases: list[Case], pairs: list[tuple[int, int]]
) -> Floats:
    """Give the streams as [case, pair of a provider and a gateway]."""
    evaluator = compiled.install(caches)
    records = compiled.records(cases)
    # Each pair gets a number of its own, so that one `bincount` adds up the flows of them all.
    wanted = [provider * compiled.size + gateway for provider, gateway in pairs]
    sent = np.zeros((len(cases), len(pairs)))
    for number in range(len(cases)):
        flow_count = list_flows(evaluator, records, number)
        flows = evaluator.flows[:flow_count]
        senders = flows["provider"].astype(np.int64) * compiled.size + flows["source"]
        streams = np.where(flows["kind"] == CACHED, 0.0, flows["streams"])
        sent[number] = np.bincount(senders, streams, max(wanted) + 1)[wanted]
    return sent
