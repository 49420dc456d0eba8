"""A link's background, as the part of its measured load that the model does not explain."""

from dataclasses import replace

from solver.common.errors import listing
from solver.scenario.cases import INTACT
from solver.scenario.network import Link
from solver.scenario.placements import entry_of
from solver.scenario.scenario import Scenario
from solver.whatif.built import Built


def with_backgrounds(today: Scenario, warnings: list[str]) -> list[Link]:
    """The model is of today's network: intact, with its existing caches and its traffic matrix."""
    loads = (
        Built.of(today, (entry_of(today, cache) for cache in today.existing)).outcome(INTACT).loads
    )
    links, over = list(today.links), []
    for at, link in enumerate(links):
        if link.measured:
            # To twelve digits, so that the order of a sum cannot change the scenario.
            forward, backward = modelled = tuple(
                float(f"{today.gbps(load):.12g}") for load in loads[at]
            )
            left = (
                max(0.0, float(f"{seen - made:.12g}"))
                for seen, made in zip(link.measured, modelled, strict=True)
            )
            ways = (
                way._replace(background_gbps=gbps)
                for way, gbps in zip(link.directions, left, strict=True)
            )
            links[at] = replace(link.with_directions(*ways), modelled=(forward, backward))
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
