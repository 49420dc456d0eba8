"""What a caller of `solve` may give it to start from, and what it is told on the way."""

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
    """How far `solve` has come. It hands one to `on_progress` after each epoch.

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
    state = run.state
    caches = tuple(entry_of(problem.compiled.scenario, each) for each in run.caches_so_far(problem))
    effort = state.effort
    return Progress(
        run.activity,
        effort.generation,
        effort.evaluations,
        run.share_done,
        state.best.value,
        caches,
    )


def starting_caches(scenario: Scenario, start: Iterable[Entry], count: int | None) -> list[Cache]:
    """Check the caches to start from. Those that the count lacks go to the largest demands."""
    entries = list(start)
    if count is None:
        return checked_caches(scenario, entries)
    if len(entries) > count:
        raise InputError(f"`start` has {len(entries)} caches, and the plan is to have {count}.")
    caches = caches_of(scenario, entries) if entries else list(scenario.existing)
    caches += [Cache(p.node, p.model or 0, p.year or 0) for p in unmet_pins(scenario, caches)]
    if len(caches) > count:
        raise InputError(f"`start` and the pinned caches make more than the plan's {count}.")
    caches = caches_of(scenario, [entry_of(scenario, cache) for cache in caches])
    taken = Counter(cache.node for cache in caches)
    vacancies = scenario.vacancies()
    slots = [
        (turn, -node.streams, at)
        for at, node in enumerate(scenario.nodes)
        for turn in range(taken[at], node.existing + vacancies[at])
    ]
    free = islice(sorted(slots), count - len(caches))
    models = cycle(range(len(scenario.models)))
    return sorted([*caches, *(Cache(at, next(models), 0) for _, _, at in free)])
