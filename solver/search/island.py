"""One island's genetic algorithm."""

import math
import time
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solver.common.compiled import Ints
from solver.model.model import Model
from solver.model.rules import AssignmentRule
from solver.scenario.cases import Case
from solver.search.congestion import no_congestion
from solver.search.crossover import CROSSOVERS
from solver.search.emphasis import emphasise
from solver.search.judging import NO_PLAN, Best, Judge
from solver.search.local_search import improve
from solver.search.mutation import HYPERMUTATED_SHARE, hypermutate, interchange, interchange_weights
from solver.search.population import Population
from solver.search.randomness import state_from
from solver.search.regional_search import RegionalSearch, suits_regions
from solver.search.scoring import is_done
from solver.search.selection import select
from solver.search.settings import SearchSettings
from solver.search.space import Space, diversity, is_large, space_of
from solver.search.starts import first_placements

_CHECKS_PER_GENERATION = 3
_SLOW_CHECKS = 5  # Generations between checks, where the routes of all cases do not fit in memory.
_DEARER_WITH_CASES = 3  # A move costs several cases, so walks are this much shorter.
# How much the guide smooths the objective. With prices, its best is often not the cheapest plan, so
# the islands differ. Without local search, the peak alone guides.
_SMOOTHINGS = (0.8, 0.6, 0.4, 0.2)
_WHOLE_SHARE = 0.1  # Of a regional search's moves, those that are made on the whole network.


class Generation(NamedTuple):
    island: int
    generation: int
    best: float
    mean: float
    diversity: float


@dataclass(frozen=True)
class Island:
    number: int
    population: Population | None = None
    best: Best = NO_PLAN
    evaluations: int = 0
    failures: tuple[Case, ...] = ()  # Its working set.

    def joined_by(self, leader: "Island") -> "Island":
        """With the leader's best in place of its own worst. The next epoch scores them afresh."""
        assert self.population is not None
        members = np.vstack(
            [np.array([leader.best.placement], np.int32), self.population.members[:-1]]
        )
        return replace(
            self,
            population=Population.unscored(members),
            best=leader.best,
            failures=leader.failures,
        )


@dataclass(frozen=True)
class Epoch:
    """The generations between two migrations. With an island, it decides all that follows."""

    settings: SearchSettings
    caches: int
    seed: int
    generations: range
    target: float
    ceiling: float  # Above 0, the peak is settled, and the search is for the best of the ties.
    seconds: float


class Evolved(NamedTuple):
    island: Island
    history: list[Generation]
    seconds: float
    cpu_seconds: float


def evolve(model: Model, epoch: Epoch, island: Island, rule: AssignmentRule | None) -> Evolved:
    settings, new_caches = epoch.settings, epoch.caches - len(model.existing)
    space, history = space_of(model), []
    started, cpu_started = time.perf_counter(), time.process_time()
    # A stream per epoch, and a fresh memo, leave nothing to save but the population.
    rng = np.random.default_rng([epoch.caches, epoch.seed, island.number, epoch.generations.start])
    budget = budget_of(island.number, settings) - island.evaluations
    smoothings = _SMOOTHINGS if model.tariff else _SMOOTHINGS[:1]
    smoothing = smoothings[island.number % len(smoothings)] if settings.local_search else 0.0
    judge = Judge(
        model,
        new_caches,
        rule,
        budget,
        epoch.target,
        smoothing,
        island.failures,
        island.best,
        epoch.ceiling,
    )
    breeder, population = _Breeder(space, judge, settings, rng), island.population
    is_hard = is_large(model) or not model.is_plain  # A small one is solved as well without.
    is_emphatic = is_hard and settings.local_search and not (epoch.ceiling or model.tariff)
    if population is not None and is_emphatic:
        breeder.rescored(population.take(slice(1)))
        emphasise(judge.scorer, rng)
    if population is not None and (is_emphatic or not model.is_plain):
        # Its scores are by another guide, or from another island's cases.
        population = breeder.confirmed(breeder.rescored(population), is_due=False)
    for generation in epoch.generations:
        if is_done(judge.scorer.tally):
            break
        population = breeder.next_generation(population)
        is_late = time.perf_counter() - started > epoch.seconds
        is_due = is_late or generation == epoch.generations[-1] or not generation % _SLOW_CHECKS
        population = breeder.confirmed(population, is_due)
        mean, spread = float(population.peaks.mean()), diversity(space, population.members)
        history.append(Generation(island.number, generation, judge.best.peak, mean, spread))
        if is_late:
            break
    evaluations = island.evaluations + judge.evaluations
    evolved = Island(island.number, population, judge.best, evaluations, tuple(judge.failures))
    return Evolved(
        evolved, history, time.perf_counter() - started, time.process_time() - cpu_started
    )


def budget_of(island: int, settings: SearchSettings) -> int:
    """An island's share of the run's evaluations."""
    total = settings.max_evaluations or 1 << 62
    return total // settings.islands + (island < total % settings.islands)


class _Breeder:
    def __init__(
        self, space: Space, judge: Judge, settings: SearchSettings, rng: np.random.Generator
    ) -> None:
        self.space, self.judge, self.settings, self.rng = space, judge, settings, rng
        self.random, self.congestion = state_from(rng), no_congestion(len(space.held))
        is_regional = (
            suits_regions(judge.model)
            and judge.scorer.custom_rule is None
            and settings.local_search
        )
        self.regions = (
            RegionalSearch(space, judge.scorer, self.congestion, rng) if is_regional else None
        )
        self.interchanges = interchange_weights(settings)

    def _first_generation(self) -> Population:
        settings, caches = self.settings, len(self.judge.scorer.best)
        members = first_placements(
            self.space, self.random, settings.start, settings.population, caches
        )
        return self._raised(members).best(settings.population, settings.distinct)

    def next_generation(self, parents: Population | None) -> Population:
        if parents is None:
            return self._first_generation()
        settings = self.settings
        count = settings.population - settings.elites
        crossed = round(settings.crossover_fraction * count)
        chosen = parents.members[select(parents.guides, count + crossed, settings, self.rng)]
        children, fathers = chosen[:count], chosen[count:]
        CROSSOVERS[settings.crossover](self.space, self.random, children[:crossed], fathers)
        interchange(self.space, self.random, children[crossed:], self.interchanges)
        if settings.mutation == "hypermutation":
            share = min(count, math.ceil(HYPERMUTATED_SHARE * settings.population))
            for child in np.argsort(self.rng.random(count))[:share]:
                hypermutate(self.space, self.judge.scorer, children[child])
        raised = self._raised(children)
        # A generation that the budget cut short must not leave the island empty.
        keep_all = settings.distinct or is_done(self.judge.scorer.tally)
        survivors = parents if keep_all else parents.take(slice(settings.elites))
        return survivors.joined(raised).best(settings.population, settings.distinct)

    def confirmed(self, population: Population, is_due: bool) -> Population:
        if not (is_due or self.judge.checks_quickly or is_done(self.judge.scorer.tally)):
            return population
        for _ in range(_CHECKS_PER_GENERATION):
            if self.judge.confirm() is None:
                return population
            population = self.rescored(population)
        self.judge.forget_favourite()
        return population

    def rescored(self, population: Population) -> Population:
        """On the present working set. No placement is new, so this is outside the budget."""
        tally = self.judge.scorer.tally
        spent, target = tally["evaluations"][0], tally["target"][0]
        tally["evaluations"], tally["target"] = -len(population.members), -np.inf
        scored = Population.scored(population.members, self.judge.scorer)
        tally["evaluations"], tally["target"] = spent, target
        return scored.best(len(scored.members), self.settings.distinct)

    def _raised(self, members: Ints) -> Population:
        children, steps = Population.unscored(members), self.settings.local_search
        if not self.judge.model.scenario.has_one_case:
            steps = math.ceil(steps / _DEARER_WITH_CASES)
        whole = int(steps * _WHOLE_SHARE) if self.regions else steps
        scorer, walker = self.judge.scorer, members[0].copy()
        improve(self.space, self.random, scorer, self.congestion, children, whole, walker)
        if self.regions:
            self.regions.improve(children, steps - whole)
        return children
