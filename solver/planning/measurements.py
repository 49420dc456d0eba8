"""This module finds a link's background: the measured load that the scenario does not explain."""

import math
from dataclasses import replace

from solver.common.errors import listing
from solver.input.scenario.cases import INTACT
from solver.input.scenario.network import Link
from solver.input.scenario.scenario import Scenario
from solver.planning.built import Built

_LINKS_LISTED = 4  # A warning names no more links than this.


def with_backgrounds(today: Scenario, warnings: list[str]) -> list[Link]:
    """List the links, with a background on each one that was measured.

    The measurements are held against today's network: intact, with its existing caches and its
    traffic matrix. If that puts more on a link than was measured, a warning is added.
    """
    loads = Built.today(today).outcome(INTACT).loads
    links = list(today.links)
    overexplained = []
    for number, link in enumerate(today.links):
        if not link.measured:
            continue
        forward, backward = (_tidy(today.gbps(load)) for load in loads[number])
        links[number] = _explained(link, link.measured, (forward, backward))
        excess = links[number].overexplained
        if excess:
            measured, modelled = excess
            name = "–".join(today.ends(number))
            overexplained.append(f"{name} ({modelled:,.4g} against {measured:,.4g} Gb/s)")
    if overexplained:
        warnings.append(
            f"The model puts more than was measured on {len(overexplained)} of the links: "
            f"{listing(overexplained, _LINKS_LISTED)}. Check the demand, the existing caches, the "
            "gateways and the metric before you trust a plan."
        )
    return links


def _explained(link: Link, measured: tuple[float, ...], modelled: tuple[float, float]) -> Link:
    """Give the link with what is measured, less what is modelled, as its background.

    A direction that was not measured has the other's background, and the load that follows.
    """
    has_one_figure = len(measured) == 1  # That is then the load of the busier direction.
    if has_one_figure:
        loads = [measured[0] if gbps == max(modelled) else math.nan for gbps in modelled]
    else:
        loads = list(measured)
    unexplained = [_tidy(load - gbps) for load, gbps in zip(loads, modelled, strict=True)]
    if any(math.isnan(load) for load in loads):
        unknown = 0 if math.isnan(loads[0]) else 1
        known = 1 - unknown
        unexplained[unknown] = unexplained[known]
        implied = _tidy(modelled[unknown] + max(0.0, unexplained[unknown]))
        loads[unknown] = min(implied, loads[known]) if has_one_figure else implied
    forward = link.forward._replace(background_gbps=max(0.0, unexplained[0]))
    backward = link.backward._replace(background_gbps=max(0.0, unexplained[1]))
    link = link.with_directions(forward, backward)
    return replace(link, measured=tuple(loads), modelled=modelled)


def _tidy(gbps: float) -> float:
    """Round to twelve digits, so that the order of a sum cannot change the scenario."""
    return float(f"{gbps:.12g}")
