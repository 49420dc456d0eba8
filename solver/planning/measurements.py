"""A link's background, as the part of its measured load that the model does not explain."""

import math
from dataclasses import replace

from solver.common.errors import listing
from solver.input.scenario.cases import INTACT
from solver.input.scenario.network import Link
from solver.input.scenario.placements import entry_of
from solver.input.scenario.scenario import Scenario
from solver.planning.built import Built


def with_backgrounds(today: Scenario, warnings: list[str]) -> list[Link]:
    """The model is of today's network: intact, with its existing caches and its traffic matrix."""
    loads = (
        Built.of(today, (entry_of(today, cache) for cache in today.existing)).outcome(INTACT).loads
    )
    links, over = list(today.links), []
    for at, link in enumerate(links):
        if link.measured:
            forward, backward = (_tidy(today.gbps(load)) for load in loads[at])
            links[at] = _explained(link, link.measured, (forward, backward))
            if excess := links[at].overexplained:
                over.append(
                    f"{'–'.join(today.ends(at))} ({excess[1]:,.4g} against {excess[0]:,.4g} Gb/s)"
                )
    if over:
        warnings.append(
            f"The model puts more than was measured on {len(over)} of the links: "
            f"{listing(over, 4)}. Check "
            "the demand, the existing caches, the gateways and the metric before you trust a plan."
        )
    return links


def _explained(link: Link, measured: tuple[float, ...], modelled: tuple[float, float]) -> Link:
    """A direction that was not measured has the other's background, and the load that follows."""
    is_busier = len(measured) == 1  # One figure is that of the busier direction.
    if is_busier:
        measured = tuple(measured[0] if made == max(modelled) else math.nan for made in modelled)
    left = [_tidy(seen - made) for seen, made in zip(measured, modelled, strict=True)]
    if math.isnan(sum(measured)):
        unknown = 0 if math.isnan(measured[0]) else 1
        left[unknown] = left[1 - unknown]
        implied = _tidy(modelled[unknown] + max(0.0, left[unknown]))
        if is_busier:
            implied = min(implied, measured[1 - unknown])
        measured = (implied, measured[1]) if unknown == 0 else (measured[0], implied)
    ways = (
        way._replace(background_gbps=max(0.0, gbps))
        for way, gbps in zip(link.directions, left, strict=True)
    )
    return replace(link.with_directions(*ways), measured=measured, modelled=modelled)


def _tidy(gbps: float) -> float:
    """Round to twelve digits, so that the order of a sum cannot change the scenario."""
    return float(f"{gbps:.12g}")
