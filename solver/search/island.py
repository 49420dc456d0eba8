"""An island breeds its own population, generation by generation.

`evolve` is the loop over one epoch's generations, and `Breeder.next_generation` is one turn of it.
"""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solver.common import tuning
from solver.common.arrays import Ints
from solver.input.scenario.cases import Case
from solver.search.best import NO_PLAN, Best
from solver.search.checking import Checker
from solver.search.crossover import CROSSOVERS
from solver.search.move_table import Move, bound_to, moves_for
from solver.search.mutation import hypermutate, interchange, interchange_weights
from solver.search.pinning import pinned_space, restore_pins
from solver.search.population import Population
from solver.search.problem import Problem
from solver.search.scoring import NO_BUDGET
from solver.search.selection import select
from solver.search.settings import SearchSettings
from solver.search.space import Space, diversity, placement_in, rows_of
from solver.search.starts import first_placements, greedy_placements
from solver.search.walk import Walk, improve

_EVERY_MEMBER = 2**30  # No population is so large.
_TRUST_POWER = 4  # Below `LOCAL_MOVE_NODES`, trust in a setback falls by this power of the size.


class Generation(NamedTuple):
    """A generation is one row of a run's history, for one island."""

    island: int
    generation: int
    best: float
    mean: float
    diversity: float


@dataclass(frozen=True)
class Island:
    """An island holds all that its population carries from one epoch to the next."""

    number: int
    population: Population | None = None
    best: Best = NO_PLAN
    evaluations: int = 0
    suspects: tuple[Case, ...] = ()  # Its working set.
    by_count: tuple[Best, ...] = ()  # Its favourite of each count.

    def joined_by(self, leader: "Island") -> "Island":
        """Give this island with the leader's best in place of its own worst.

        The next epoch scores the members afresh.
        """
        assert self.population is not None
        members = self.population.members
        newcomer = rows_of([leader.best.placement], members.shape[1])
        staying = members[: max(1, len(members) - 1)]
        population = Population.unscored(np.vstack([newcomer, staying]))
        return replace(self, population=population, best=leader.best, suspects=leader.suspects)


@dataclass(frozen=True)
class Epoch:
    """An epoch is the generations between two migrations.

    Together with an island, it decides all that happens to that island in them.
    """

    settings: SearchSettings
    counts: range  # Of new caches.
    seed: int
    generations: range
    target: float  # The value at which the island stops.
    ceiling: float  # Above 0, the value is settled, and the search is for the best of the ties.
    seconds: float  # The most that one island may take.
    first_walks: int = _EVERY_MEMBER  # So many of the first placements are walked from.


class Evolved(NamedTuple):
    """This holds an island after an epoch, with the epoch's history and the time that it took."""

    island: Island
    history: list[Generation]
    seconds: float
    cpu_seconds: float


def evolve(problem: Problem, epoch: Epoch, island: Island) -> Evolved:
    """Take one island through one epoch."""
    started = time.perf_counter()
    cpu_started = time.process_time()
    breeder = Breeder(problem, epoch, island)
    population = None if island.population is None else breeder.taken_up(island)
    history = []

    seconds_left = epoch.seconds - (time.perf_counter() - started)
    with _time_limit(breeder.walk, seconds_left):
        for generation in epoch.generations:
            if breeder.is_done:
                break
            if population is None:
                population = breeder.first_generation()
            else:
                population = breeder.next_generation(population)
            is_late = time.perf_counter() - started > epoch.seconds
            is_last = is_late or generation == epoch.generations[-1]
            population = breeder.confirmed(population, is_last)
            history.append(breeder.history_row(generation, population))
            if is_late:
                break

    evolved = breeder.island_with(population)
    seconds = time.perf_counter() - started
    return Evolved(evolved, history, seconds, time.process_time() - cpu_started)


@contextmanager
def _time_limit(walk: Walk, seconds: float) -> Iterator[None]:
    """End the walks after so long. One may take many seconds, and a kernel has no clock."""
    alarm = threading.Timer(seconds, setattr, (walk, "is_out_of_time", True))
    if seconds < threading.TIMEOUT_MAX:
        alarm.start()
    try:
        yield
    finally:
        alarm.cancel()


class Breeder:
    """A breeder makes the generations of one island in one epoch.

    Its random stream and its memos are fresh, so none of them needs saving.
    """

    def __init__(self, problem: Problem, epoch: Epoch, island: Island) -> None:
        """Seed the random stream, and bind the moves and the scorer to a fresh space."""
        self.problem = problem
        self.island = island
        self.settings = epoch.settings
        self.first_walks = epoch.first_walks
        seeds = [epoch.counts[-1], epoch.seed, island.number, epoch.generations.start]
        self.rng = np.random.default_rng(seeds)
        self.space = pinned_space(problem.compiled, epoch.counts, problem.years, self.rng)

        style = problem.objective.style
        has_walks = self.settings.local_search > 0
        # Without walks, the value alone guides.
        smoothing = style.smoothings[island.number % len(style.smoothings)] if has_walks else 0.0
        self.emphasis = style.emphasis if has_walks and not epoch.ceiling else 0.0
        self.checker = Checker(
            problem, self.space, smoothing, island.suspects, island.best, epoch.ceiling
        )
        self.checker.tally.budget = _evaluations_left(self.settings, island)
        self.checker.tally.target = epoch.target

        moves = moves_for(problem.objective, self.space)
        self.reshaping = bound_to(self.space, [move for move in moves if move.reshapes])
        self.walk = _walk_for(problem, self.space, moves, self.settings.local_search)

    @property
    def is_done(self) -> bool:
        """Say whether the island has spent its budget or reached the target."""
        tally = self.checker.tally
        return tally.evaluations >= tally.budget or self.checker.best.reaches(tally.target)

    def taken_up(self, island: Island) -> Population:
        """Give the island's population, scored by this epoch's guide."""
        assert island.population is not None
        members = island.population.members
        self._overrate_highest_channel(members[:1])
        # The tally is fresh, and learns the favourite of each count by scoring it.
        favourites = [each.placement for each in island.by_count]
        self.checker.scored(rows_of(favourites, self.space.most))
        return self.confirmed(self._rescored(members), is_last=False)

    def first_generation(self) -> Population:
        """Walk from the best of some random placements and as many greedy ones."""
        settings = self.settings
        compiled = self.problem.compiled
        members = first_placements(
            compiled, self.space, self.rng, settings.start, settings.population
        )
        if settings.start == "demand":
            greedy = greedy_placements(compiled, self.space, self.rng, settings.population)
            members = np.vstack([greedy, members])
        restore_pins(self.space, members)
        self.checker.check(placement_in(members[0]))  # So that the working set is not empty.
        if settings.start == "demand":
            members = self.checker.scored(members).best(settings.population, distinct=True).members
            members = members[: self.first_walks]
        population = self._rescored(members) if self.is_done else self._improved(members)
        return population.best(settings.population, settings.distinct)

    def next_generation(self, parents: Population) -> Population:
        """Select, cross, mutate and walk, and keep the best."""
        settings = self.settings
        count = settings.population - settings.elites
        crossed = round(settings.crossover_fraction * count)

        chosen = parents.members[select(parents.guides, count + crossed, settings, self.rng)]
        children = chosen[:count]  # Each starts as a copy of its mother.
        fathers = chosen[count:]
        CROSSOVERS[settings.crossover](self.space, children[:crossed], fathers)
        interchange(self.space, children[crossed:], interchange_weights(settings), self.reshaping)
        restore_pins(self.space, children)
        if settings.mutation == "hypermutation":
            self._hypermutate_some(children)
        improved = self._improved(children)

        # A generation that was cut short must not leave the island empty.
        keeps_all = settings.distinct or np.isinf(improved.guides).any()
        survivors = parents if keeps_all else parents.take(slice(settings.elites))
        return survivors.joined(improved).best(settings.population, settings.distinct)

    def confirmed(self, population: Population, is_last: bool) -> Population:
        """Check the favourite if that is due, and score the population afresh if it flattered."""
        checker = self.checker
        tally = checker.tally
        is_spent = tally.evaluations >= tally.budget
        is_due = is_last or is_spent or checker.favourite.reaches(tally.target)
        for _ in range(tuning.CHECKS_PER_GENERATION):
            if not (is_due or checker.can_afford_a_check):
                return population
            flattered = checker.confirm()
            if flattered is None:
                return population
            population = self._rescored(population.members)
            if self.problem.draws:
                is_due = (
                    False  # A check on every draw is dear, so any further one must be afforded.
                )
        checker.forget_favourite()
        return population

    def history_row(self, generation: int, population: Population) -> Generation:
        """Sum up a generation for the run's history."""
        return Generation(
            island=self.island.number,
            generation=generation,
            best=self.checker.best.value,
            mean=float(population.values.mean()),
            diversity=diversity(self.space, population.members),
        )

    def island_with(self, population: Population | None) -> Island:
        """Give the island as the epoch leaves it."""
        checker = self.checker
        return Island(
            number=self.island.number,
            population=population,
            best=checker.best,
            evaluations=self.island.evaluations + checker.tally.evaluations,
            suspects=tuple(checker.suspects),
            by_count=tuple(checker.by_count),
        )

    def _overrate_highest_channel(self, leader: Ints) -> None:
        """Give more weight in the guide to the channel that is highest for the one row `leader`.

        Often many moves must be made together before the highest channel can fall. While the
        guide overrates it those are worth making, and other kinds of placement turn up.
        """
        scorer = self.checker.scorer
        self.checker.scored(leader)
        emphasis = self.checker.sheet.emphasis
        levels = scorer.measurer.working.envelope.reshape(-1, len(emphasis)).max(axis=0)
        emphasis[levels == levels.max()] += self.emphasis * self.rng.random()
        scorer.memo["key"] = 0  # The remembered guides are stale.

    def _hypermutate_some(self, children: Ints) -> None:
        """Hypermutate a random few of the children, in place."""
        few = math.ceil(tuning.HYPERMUTATED_SHARE * self.settings.population)
        shuffled = np.argsort(self.rng.random(len(children)))
        for child in shuffled[:few]:
            hypermutate(self.checker.scorer, children[child])

    def _rescored(self, members: Ints) -> Population:
        """Score known placements on the present working set, and sort them best first."""
        return self.checker.scored(members).best(len(members), self.settings.distinct)

    def _improved(self, members: Ints) -> Population:
        """Replace each member by the best placement on a walk from it, and give them scored."""
        children = Population.unscored(members)
        improve(self.checker.scorer, self.walk, *children)
        return children


def _evaluations_left(settings: SearchSettings, island: Island) -> int:
    """Count what is left of an island's even share of `max_evaluations`."""
    share, remainder = divmod(settings.max_evaluations or NO_BUDGET, settings.islands)
    if island.number < remainder:
        share += 1
    return share - island.evaluations


def _walk_for(problem: Problem, space: Space, moves: list[Move], steps: int) -> Walk:
    """Fit the walks to a problem. With more cases they are shorter and cooler."""
    cases = problem.case_count
    nodes = problem.compiled.size
    if problem.scores_every_failure:
        heat = tuning.EVERY_FAILURE_HEAT
        leeway = tuning.EVERY_FAILURE_LEEWAY
    else:
        heat = tuning.HEAT
        leeway = 0.0
    return Walk(
        moves=bound_to(space, moves),
        steps=math.ceil(steps / min(problem.objective.style.shortening, cases)),
        heat=heat / (cases * (1 + problem.draws)) ** tuning.COOLING,
        trust=min(1.0, nodes / tuning.LOCAL_MOVE_NODES) ** _TRUST_POWER,
        leeway=leeway,
        setbacks=np.zeros(min(tuning.SETBACK_MEMO, tuning.MOVES_PER_PAIR * nodes**2)),
        current=np.zeros(space.most, np.int32),
    )
