"""When a run ends."""

import math
from typing import NamedTuple

from solver.common import tuning
from solver.search.settings import SearchSettings

LIMITS = (
    "evaluations",
    "time",
    "stall_time",
    "generations",
    "stall_generations",
    "agreed_generations",
)


class Effort(NamedTuple):
    """How far a run has come, and when it last improved."""

    generation: int = -1
    first_generation: int = 0  # Of the present part of the run, to which the limit applies afresh.
    improved_generation: int = 0
    evaluations: int = 0
    seconds: float = 0.0
    improved_seconds: float = 0.0
    improved_value: float = math.inf
    agreement: float = 0.0  # The share of the other islands that found the best on their own too.

    @property
    def agreed(self) -> bool:
        return self.agreement == 1


def progress(effort: Effort, settings: SearchSettings) -> dict[str, float]:
    """For each limit that is set, the share that is used up. The run stops when one reaches 1."""
    stalled = effort.generation - effort.improved_generation
    uses_and_limits = (
        (effort.evaluations, settings.max_evaluations),
        (effort.seconds, settings.time_limit),
        (effort.seconds - effort.improved_seconds, settings.stall_time),
        (effort.generation - effort.first_generation + 1, settings.generations + 1),
        (stalled, settings.stall_generations),
        (stalled, effort.agreed and settings.agreed_generations),
    )
    named = zip(LIMITS, uses_and_limits, strict=True)
    return {name: used / limit for name, (used, limit) in named if limit}


def likely_share_done(
    effort: Effort, settings: SearchSettings, has_ties_to_come: bool, is_among_ties: bool
) -> float:
    """Guess how far a search has come. It tends to gain for about as long as it then waits."""
    first = effort.first_generation
    gaining = effort.improved_generation - first
    if is_among_ties or effort.agreed:
        length = gaining + settings.agreed_generations
    else:
        length = max(gaining, settings.stall_generations) + settings.stall_generations
    if has_ties_to_come:
        length += settings.agreed_generations
    used = progress(effort, settings)
    hard_limits = (used.get(name, 0.0) for name in ("evaluations", "time", "generations"))
    return min(1.0, max((effort.generation - first + 1) / (length + 1), *hard_limits))


def next_generations(effort: Effort, settings: SearchSettings) -> range:
    """Up to the next migration, or to where a limit on generations would stop the run."""
    done, interval = max(0, effort.generation), settings.migration_interval
    if effort.generation < 0 and interval == 1:
        return range(1)  # Such generations are long, and the first plan is wanted soon.
    if effort.generation < 0 and settings.local_search and settings.islands > 1:
        interval = min(interval, tuning.FIRST_LOOK)  # The islands may agree already.
    patience = settings.stall_generations
    if effort.agreed:
        patience = min(patience, settings.agreed_generations)
    last = min(
        done - done % interval + interval,
        effort.first_generation + settings.generations,
        effort.improved_generation + patience,
    )
    return range(effort.generation + 1, last + 1)


def seconds_left(effort: Effort, settings: SearchSettings) -> float:
    return (settings.time_limit or math.inf) - effort.seconds
