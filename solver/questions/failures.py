"""A plan under each single failure, whether or not it was made for them."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from solver.input.scenario.cases import Case
from solver.model.outcome import to_whole_streams
from solver.planning.built import Built
from solver.planning.plan import LinkLoad
from solver.planning.tabulation import link_loads


class Failure(NamedTuple):
    """What one case does to a plan."""

    case: Case
    links: tuple[LinkLoad, ...]  # Those that are left.
    overflow_streams: int  # Cacheable, but from the gateways.
    unserved_streams: int
    lost_gbps: float  # Other traffic that has no path.


def single_failures(built: Built, cases: Iterable[Case]) -> Iterator[Failure]:
    for outcome in map(built.outcome, cases):
        lost = set(outcome.case.lost_links(built.scenario))
        loads = link_loads(built.scenario, outcome)
        links = tuple(link for at, link in enumerate(loads) if at not in lost)
        streams = to_whole_streams(outcome.overflow), to_whole_streams(outcome.unserved)
        yield Failure(outcome.case, links, *streams, built.scenario.gbps(outcome.lost))
