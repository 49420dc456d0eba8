"""This module reads the caches that `solve` is to start from, and reports on its progress."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import cycle, islice

from solver.common.errors import InputError
from solver.input.scenario.pins import unmet_pins
from solver.input.scenario.placements import Entry, caches_of, entry_of
from solver.input.scenario.providers import Cache
from solver.input.scenario.scenario import Scenario
from solver.planning.evaluation import checked_caches
from solver.planning.run import Run
from solver.search.problem import Problem


@dataclass(frozen=True)
class Progress:
    """This says how far `solve` has come. It hands one to `on_progress` after each epoch.

    Attributes:
        phase: What the search is doing, in a word or two.
        generation: How many generations it has taken.
        evaluations: How many placements it has scored.
        share_done: A guess, from 0 to 1.
        objective: The best so far. With years or a forecast error, the first phases search an
            easier problem, so this may rise when the phase changes.
        caches: That placement, as `evaluate` takes it.

    Example:
        >>> import solver
        >>> scenario = solver.load_scenario("bornholm-ring")
        >>> result = solver.solve(scenario, 16, on_progress=lambda p: p.evaluations > 1000)
        >>> result.stop_reason
        'interrupted'
    """

    phase: str
    generation: int
    evaluations: int
    share_done: float
    objective: float
    caches: tuple[tuple[str, str | None, int | None], ...]


def progress_of(run: Run, problem: Problem) -> Progress:
    """Say how far a run has come."""
    scenario = problem.compiled.scenario
    state = run.state
    return Progress(
        phase=run.activity,
        generation=state.effort.generation,
        evaluations=state.effort.evaluations,
        share_done=run.share_done,
        objective=state.best.value,
        caches=tuple(entry_of(scenario, cache) for cache in run.caches_so_far(problem)),
    )


def starting_caches(scenario: Scenario, start: Iterable[Entry], count: int | None) -> list[Cache]:
    """Check the caches to start from. Those that the count lacks go to the largest demands."""
    entries = list(start)
    if count is None:
        return checked_caches(scenario, entries)
    if len(entries) > count:
        raise InputError(f"`start` has {len(entries)} caches, and the plan is to have {count}.")
    caches = caches_of(scenario, entries) if entries else list(scenario.existing)
    caches += [
        Cache(pin.node, pin.model or 0, pin.year or 0) for pin in unmet_pins(scenario, caches)
    ]
    if len(caches) > count:
        raise InputError(f"`start` and the pinned caches make more than the plan's {count}.")
    # Reading them again checks that the sites have room for the pinned caches too.
    caches = caches_of(scenario, [entry_of(scenario, cache) for cache in caches])
    return sorted([*caches, *_further_caches(scenario, caches, count - len(caches))])


def _further_caches(scenario: Scenario, caches: list[Cache], wanted: int) -> list[Cache]:
    """Place so many more caches in the first year, taking the models in turn.

    Each goes to a node with room that has the fewest caches, and among those the most demand.
    """
    held = Counter(cache.node for cache in caches)
    vacancies = scenario.vacancies()
    slots = []
    for number, node in enumerate(scenario.nodes):
        for caches_before in range(held[number], node.existing + vacancies[number]):
            slots.append((caches_before, -node.streams, number))
    models = cycle(range(len(scenario.models)))
    return [Cache(number, next(models), 0) for _, _, number in islice(sorted(slots), wanted)]
