"""A plan under the loss of each single link, cache and site."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.assignments import assignment_of
from solver.model.model import Model
from solver.model.plan import LinkLoad, link_loads
from solver.model.rules import received
from solver.objectives import objective_of
from solver.scenario.scenario import Scenario


class Failure(NamedTuple):
    kind: str  # "none", "link", "cache" or "site". A site's node still forwards traffic.
    failed: tuple[str, ...]  # The link's ends, or the site.
    links: tuple[LinkLoad, ...]  # Those that are left.
    overflow_streams: int  # Cacheable, but from the gateways for want of a cache with room.
    unserved_streams: int


def single_failures(scenario: Scenario, placement: list[int]) -> Iterator[Failure]:
    """The intact network first, and then each failure."""
    ids, intact = [node.id for node in scenario.nodes], objective_of(scenario).model(placement)
    yield _outcome("none", (), intact, placement)
    for at, link in enumerate(scenario.links):
        cut = replace(scenario, links=scenario.links[:at] + scenario.links[at + 1 :])
        yield _outcome(
            "link",
            (ids[link.source], ids[link.target]),
            objective_of(cut).model(placement),
            placement,
        )
    for site in Counter(placement):
        at = placement.index(site)
        yield _outcome("site", (ids[site],), intact, [each for each in placement if each != site])
        yield _outcome("cache", (ids[site],), intact, placement[:at] + placement[at + 1 :])


def _outcome(kind: str, failed: tuple[str, ...], model: Model, placement: list[int]) -> Failure:
    flows = assignment_of(model.scenario).flows(model, np.array(placement, np.int32), model.demand)
    cached = received(flows, len(model.demand))
    fetched = model.gateway_flows(model.streams - cached)
    return Failure(
        kind,
        failed,
        link_loads(model, flows, fetched),
        overflow_streams=int((model.demand - cached)[fetched[:, 0]].sum()),
        unserved_streams=int(model.streams.sum() - cached.sum() - fetched[:, 2].sum()),
    )
