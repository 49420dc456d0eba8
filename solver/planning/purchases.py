"""A priced plan: the ports that its caches leave a need for, and its shopping list."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from solver.common.compiled import Ints
from solver.common.units import exact
from solver.model.envelope import Envelope
from solver.model.model import Model
from solver.model.plan import Plan, Purchase
from solver.model.tariff import Tariff


def with_purchases(
    plan: Plan, model: Model, tariff: Tariff, placement: Ints, envelope: Envelope
) -> Plan:
    ports = tariff.ports_for(envelope.short)
    bought = list(_purchases(model, tariff, placement, ports, envelope))
    total = float(sum((exact(each.cost) for each in bought), Fraction()))
    worst = envelope.worst(model.capacity + tariff.added(ports))
    return replace(
        plan,
        objective=total,
        total_cost=total,
        purchases=tuple(bought),
        intact_objective=worst.intact_level,
        worst_case=worst.case.name(model.scenario),
        unserved_streams=worst.unserved_streams,
    )


def _purchases(
    model: Model, tariff: Tariff, placement: Ints, ports: Ints, envelope: Envelope
) -> Iterator[Purchase]:
    scenario = model.scenario
    for at, caches in zip(*np.unique(placement, return_counts=True), strict=True):
        node = scenario.nodes[at]
        if new := int(caches) - node.existing:
            yield Purchase("cache", new, float(new * exact(tariff.cache_cost)), node.id)
        if not node.existing:
            yield Purchase("site", 1, float(tariff.site_cost[at]), node.id)
    for at in np.flatnonzero(ports).tolist():
        link, count = scenario.links[at], int(ports[at])
        yield Purchase(
            "port",
            count,
            float(count * exact(float(tariff.port_cost[at]))),
            source=scenario.nodes[link.source].id,
            target=scenario.nodes[link.target].id,
            port_gbps=link.port_gbps or scenario.port_gbps,
            case=envelope.need(at)[1].name(scenario),
        )
