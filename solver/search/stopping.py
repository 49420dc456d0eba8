"""When a run ends."""

import math
from typing import NamedTuple

from solver.search.settings import SearchSettings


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
    used_of_limit = {
        "evaluations": (effort.evaluations, settings.max_evaluations),
        "time": (effort.seconds, settings.time_limit),
        "stall_time": (effort.seconds - effort.improved_seconds, settings.stall_time),
        "generations": (effort.generation - effort.first_generation + 1, settings.generations + 1),
        "stall_generations": (stalled, settings.stall_generations),
        "agreed_generations": (stalled, effort.agreed and settings.agreed_generations),
    }
    return {name: used / limit for name, (used, limit) in used_of_limit.items() if limit}


def next_generations(effort: Effort, settings: SearchSettings) -> range:
    """Up to the next migration, or to where a limit on generations would stop the run."""
    done, interval = max(0, effort.generation), settings.migration_interval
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
