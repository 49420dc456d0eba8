"""One island's genetic algorithm."""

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
from solver.search.move_table import bound_to, moves_for
from solver.search.mutation import hypermutate, interchange, interchange_weights
from solver.search.pinning import pinned_space, restore_pins
from solver.search.population import Population
from solver.search.problem import Problem
from solver.search.selection import select
from solver.search.settings import SearchSettings
from solver.search.space import diversity, placement_in, rows_of
from solver.search.starts import first_placements, greedy_placements
from solver.search.walk import Walk, improve


class Generation(NamedTuple):
    """A row of a run's history."""

    island: int
    generation: int
    best: float
    mean: float
    diversity: float


@dataclass(frozen=True)
class Island:
    """All that an island carries from one epoch to the next."""

    number: int
    population: Population | None = None
    best: Best = NO_PLAN
    evaluations: int = 0
    suspects: tuple[Case, ...] = ()  # Its working set.
    by_count: tuple[Best, ...] = ()  # Its favourite of each count.

    def joined_by(self, leader: "Island") -> "Island":
        """With the leader's best in place of its own worst. The next epoch scores them afresh."""
        assert self.population is not None
        members = self.population.members
        members = np.vstack(
            [
                rows_of([leader.best.placement], members.shape[1]),
                members[: max(1, len(members) - 1)],
            ]
        )
        population = Population.unscored(members)
        return replace(self, population=population, best=leader.best, suspects=leader.suspects)


@dataclass(frozen=True)
class Epoch:
    """The generations between two migrations. With an island, it decides all that follows."""

    settings: SearchSettings
    counts: range  # Of new caches.
    seed: int
    generations: range
    target: float
    ceiling: float  # Above 0, the value is settled, and the search is for the best of the ties.
    seconds: float
    first_walks: int = 1 << 30


class Evolved(NamedTuple):
    """An island after an epoch, and what that took."""

    island: Island
    history: list[Generation]
    seconds: float
    cpu_seconds: float


def evolve(problem: Problem, epoch: Epoch, island: Island) -> Evolved:
    """Take one island through one epoch."""
    started = time.perf_counter()
    cpu_started = time.process_time()
    breeder = Breeder(problem, epoch, island)
    checker = breeder.checker
    history = []
    population = island.population and breeder.taken_up(island)
    with _time_limit(breeder.walk, epoch.seconds - (time.perf_counter() - started)):
        for generation in epoch.generations:
            if breeder.is_done:
                break
            population = (
                breeder.next_generation(population) if population else breeder.first_generation()
            )
            is_late = time.perf_counter() - started > epoch.seconds
            is_last = is_late or generation == epoch.generations[-1]
            population = breeder.confirmed(population, is_last)
            mean = float(population.values.mean())
            spread = diversity(breeder.space, population.members)
            history.append(Generation(island.number, generation, checker.best.value, mean, spread))
            if is_late:
                break
    evolved = Island(
        island.number,
        population,
        checker.best,
        island.evaluations + checker.tally.evaluations,
        tuple(checker.suspects),
        tuple(checker.by_count),
    )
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
    """The operators of one epoch. Its random stream and memos are fresh, so none needs saving."""

    def __init__(self, problem: Problem, epoch: Epoch, island: Island) -> None:
        """Seed the random stream, and bind the moves and the scorer to a fresh space."""
        self.problem = problem
        self.settings = epoch.settings
        self.first_walks = epoch.first_walks
        style = problem.objective.style
        steps = epoch.settings.local_search
        cases = problem.case_count
        stream = [epoch.counts[-1], epoch.seed, island.number, epoch.generations.start]
        self.rng = np.random.default_rng(stream)
        self.space = pinned_space(problem.compiled, epoch.counts, problem.years, self.rng)
        # Without walks, the value alone guides.
        smoothing = style.smoothings[island.number % len(style.smoothings)] if steps else 0.0
        self.checker = Checker(
            problem, self.space, smoothing, island.suspects, island.best, epoch.ceiling
        )
        total, islands = self.settings.max_evaluations or 1 << 62, self.settings.islands
        share = total // islands + (island.number < total % islands)
        self.checker.tally.budget = share - island.evaluations
        self.checker.tally.target = epoch.target
        self.emphasis = style.emphasis if steps and not epoch.ceiling else 0.0
        moves = moves_for(problem.objective, self.space)
        self.reshaping = bound_to(self.space, [move for move in moves if move.reshapes])
        is_bold = problem.scores_every_failure
        heat = tuning.EVERY_FAILURE_HEAT if is_bold else tuning.HEAT
        pairs = problem.compiled.size**2
        self.walk = Walk(
            moves=bound_to(self.space, moves),
            steps=math.ceil(steps / min(style.shortening, cases)),
            heat=heat / (cases * (1 + problem.draws)) ** tuning.COOLING,
            trust=min(1.0, problem.compiled.size / tuning.LOCAL_MOVE_NODES) ** 4,
            leeway=tuning.EVERY_FAILURE_LEEWAY if is_bold else 0.0,
            setbacks=np.zeros(min(tuning.SETBACK_MEMO, tuning.MOVES_PER_PAIR * pairs)),
            current=np.zeros(self.space.most, np.int32),
        )

    @property
    def is_done(self) -> bool:
        tally = self.checker.tally
        return tally.evaluations >= tally.budget or self.checker.best.reaches(tally.target)

    def taken_up(self, island: Island) -> Population:
        """Its population, scored by this epoch's guide.

        Often many moves must be made together before the highest channel can fall. While the
        guide overrates it those are worth making, and other kinds of placement turn up.
        """
        assert island.population is not None
        scorer, members = self.checker.scorer, island.population.members
        self.checker.scored(members[:1])
        emphasis = self.checker.sheet.emphasis
        levels = scorer.measurer.working.envelope.reshape(-1, len(emphasis)).max(axis=0)
        emphasis[levels == levels.max()] += self.emphasis * self.rng.random()
        scorer.memo["key"] = 0
        self.checker.scored(rows_of([each.placement for each in island.by_count], self.space.most))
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
        raised = self._rescored(members) if self.is_done else self._raised(members)
        return raised.best(settings.population, settings.distinct)

    def next_generation(self, parents: Population) -> Population:
        """Select, cross, mutate and walk, and keep the best."""
        settings = self.settings
        count = settings.population - settings.elites
        crossed = round(settings.crossover_fraction * count)
        chosen = parents.members[select(parents.guides, count + crossed, settings, self.rng)]
        children, fathers = chosen[:count], chosen[count:]
        CROSSOVERS[settings.crossover](self.space, children[:crossed], fathers)
        interchange(self.space, children[crossed:], interchange_weights(settings), self.reshaping)
        restore_pins(self.space, children)
        if settings.mutation == "hypermutation":
            share = min(count, math.ceil(tuning.HYPERMUTATED_SHARE * settings.population))
            for child in np.argsort(self.rng.random(count))[:share]:
                hypermutate(self.checker.scorer, children[child])
        raised = self._raised(children)
        # A generation that was cut short must not leave the island empty.
        keep_all = settings.distinct or np.isinf(raised.guides).any()
        survivors = parents if keep_all else parents.take(slice(settings.elites))
        return survivors.joined(raised).best(settings.population, settings.distinct)

    def confirmed(self, population: Population, is_last: bool) -> Population:
        """Check the favourite if that is due, and score the population afresh if it flattered."""
        checker, tally = self.checker, self.checker.tally
        is_due = (
            is_last or tally.evaluations >= tally.budget or checker.favourite.reaches(tally.target)
        )
        for _ in range(tuning.CHECKS_PER_GENERATION):
            if not (is_due or checker.can_afford_a_check) or checker.confirm() is None:
                return population
            population = self._rescored(population.members)
            is_due = is_due and not self.problem.draws
        checker.forget_favourite()
        return population

    def _rescored(self, members: Ints) -> Population:
        return self.checker.scored(members).best(len(members), self.settings.distinct)

    def _raised(self, members: Ints) -> Population:
        children = Population.unscored(members)
        improve(self.checker.scorer, self.walk, *children)
        return children
