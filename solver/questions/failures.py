"""This module tries a plan under each single failure, whether or not it was made for them."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from solver.input.scenario.cases import Case
from solver.model.outcome import to_whole_streams
from solver.planning.built import Built
from solver.planning.plan import LinkLoad
from solver.planning.tabulation import link_loads


class Failure(NamedTuple):
    """A failure holds what one case does to a plan."""

    case: Case
    links: tuple[LinkLoad, ...]  # Those that are left.
    overflow_streams: int  # Cacheable, but from the gateways.
    unserved_streams: int
    lost_gbps: float  # Other traffic that has no path.


def single_failures(built: Built, cases: Iterable[Case]) -> Iterator[Failure]:
    """Work out what each of these cases does to the plan."""
    scenario = built.scenario
    for case in cases:
        outcome = built.outcome(case)
        lost_links = set(case.lost_links(scenario))
        loads = link_loads(scenario, outcome)
        yield Failure(
            case=case,
            links=tuple(load for link, load in enumerate(loads) if link not in lost_links),
            overflow_streams=to_whole_streams(outcome.overflow),
            unserved_streams=to_whole_streams(outcome.unserved),
            lost_gbps=scenario.gbps(outcome.lost),
        )
