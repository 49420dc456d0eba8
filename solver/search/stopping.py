"""A run ends when its effort has used up one of the limits in its settings."""

import math
from typing import NamedTuple

from solver.common import tuning
from solver.search.settings import SearchSettings

# The reasons to stop that `progress` can give.
LIMITS = (
    "evaluations",
    "time",
    "stall_time",
    "generations",
    "stall_generations",
    "agreed_generations",
)


class Effort(NamedTuple):
    """An effort records how far a run has come, and when it last improved."""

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
        """Say whether every island found the best on its own."""
        return self.agreement == 1


def progress(effort: Effort, settings: SearchSettings) -> dict[str, float]:
    """Give the share that is used up of each limit that is set. At 1, the run stops."""
    generations = effort.generation - effort.first_generation + 1
    stalled = effort.generation - effort.improved_generation
    used_and_limit = {
        "evaluations": (effort.evaluations, settings.max_evaluations),
        "time": (effort.seconds, settings.time_limit),
        "stall_time": (effort.seconds - effort.improved_seconds, settings.stall_time),
        "generations": (generations, settings.generations + 1),
        "stall_generations": (stalled, settings.stall_generations),
        "agreed_generations": (stalled, settings.agreed_generations if effort.agreed else None),
    }
    return {name: used / limit for name, (used, limit) in used_and_limit.items() if limit}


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
    share_of_length = (effort.generation - first + 1) / (length + 1)
    return min(1.0, max(share_of_length, *hard_limits))


def next_generations(effort: Effort, settings: SearchSettings) -> range:
    """Give the generations up to the next migration, or to where a limit would stop the run."""
    done = max(0, effort.generation)
    interval = settings.migration_interval
    if effort.generation < 0 and interval == 1:
        return range(1)  # Such generations are long, and the first plan is wanted soon.
    if effort.generation < 0 and settings.local_search and settings.islands > 1:
        interval = min(interval, tuning.FIRST_LOOK)  # The islands may agree already.
    patience = settings.stall_generations
    if effort.agreed:
        patience = min(patience, settings.agreed_generations)
    next_migration = done - done % interval + interval
    out_of_generations = effort.first_generation + settings.generations
    out_of_patience = effort.improved_generation + patience
    last = min(next_migration, out_of_generations, out_of_patience)
    return range(effort.generation + 1, last + 1)


def seconds_left(effort: Effort, settings: SearchSettings) -> float:
    return (settings.time_limit or math.inf) - effort.seconds
