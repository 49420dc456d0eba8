"""A plan under each single failure, whether or not it was made for them."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from solver.assignments import assignment_of
from solver.model.outcomes import outcomes_of
from solver.model.plan import LinkLoad, link_loads
from solver.objectives import objective_of
from solver.scenario.cases import Case
from solver.scenario.scenario import Scenario


class Failure(NamedTuple):
    case: Case
    links: tuple[LinkLoad, ...]  # Those that are left.
    overflow_streams: int  # Cacheable, but from the gateways for want of a cache with room.
    unserved_streams: int


def single_failures(
    scenario: Scenario, placement: list[int], cases: Iterable[Case]
) -> Iterator[Failure]:
    model, caches = objective_of(scenario).model(placement), np.array(placement, np.int32)
    for outcome in outcomes_of(model, caches, cases, assignment_of(scenario).flows):
        lost = set(outcome.case.lost_links(scenario))
        links = tuple(link for at, link in enumerate(link_loads(model, outcome)) if at not in lost)
        yield Failure(outcome.case, links, outcome.overflow_streams, outcome.unserved_streams)
