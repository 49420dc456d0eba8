"""The peers on our problem. Each is a generator that does a little more at every step.

Each gets our compiled evaluator with its guide and its memo, and starts drawn in proportion to
demand. pymoo and DEAP also get our compiled exchange crossover and multiple interchange.
"""

import random

import numba
import numpy as np
import pygmo
from deap import algorithms, base, tools
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.crossover import Crossover
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem

from solver import SearchSettings
from solver.planning.evaluation import shared_problem
from solver.search.checking import Checker
from solver.search.crossover import exchange
from solver.search.move_table import bound_to
from solver.search.mutation import interchange, interchange_weights
from solver.search.scoring import score
from solver.search.space import key_of, load, space_of
from tests.benchmarks.annealer import anneal
from tests.benchmarks.tools import scenario

POPULATION = 100


class Kit:
    def __init__(self, name, caches, seed, budget, target):
        problem, self.caches, self.seed = shared_problem(scenario(name)), caches, seed
        self.rng, self.compiled = np.random.default_rng(seed), problem.compiled
        self.space = space_of(self.compiled, range(caches, caches + 1), problem.years, self.rng)
        self.weights, self.no_reshaping = (
            interchange_weights(SearchSettings()),
            bound_to(self.space, []),
        )
        self.scorer = Checker(problem, self.space, 0.8).scorer
        self.scorer.tally.budget, self.scorer.tally.target = budget, target
        self.demand = np.array(scenario(name).streams_in(0))
        self.nearby = self.space.ranking.preference
        one = self.starts(1)
        # Straight to the machine code: Numba's dispatch would cost more than an evaluation.
        self._measure = direct(remembered, self.scorer, one[0])
        self._exchange = direct(exchange, self.space, one, one)
        self._interchange = direct(interchange, self.space, one, self.weights, self.no_reshaping)
        self.repair = direct(repair, np.zeros(caches), self.compiled.vacancies, self.nearby)

    def starts(self, count):
        slots = np.repeat(np.arange(len(self.demand)), self.compiled.vacancies)
        odds = self.demand[slots] + 1.0
        draws = (
            self.rng.choice(slots, self.caches, False, odds / odds.sum()) for _ in range(count)
        )
        return np.sort(np.array(list(draws), np.int32))

    def fitness(self, placement):
        return self._measure(self.scorer, placement)

    def cross(self, mothers, fathers):
        children = np.array(mothers, np.int32, order="C")
        self._exchange(self.space, children, np.array(fathers, np.int32, order="C"))
        return np.sort(children)

    def mutate(self, members):
        mutants = np.array(members, np.int32, order="C")
        self._interchange(self.space, mutants, self.weights, self.no_reshaping)
        return np.sort(mutants)


@numba.njit(_nrt=False)
def remembered(scorer, placement):
    load(scorer.space, placement)
    return min(1e18, score(scorer, key_of(scorer.space), np.inf, 0.0)[1])


def direct(function, *arguments):
    return function.compile(tuple(map(numba.typeof, arguments)))


@numba.njit
def repair(genes, vacancies, nearby):
    """A cache that finds its node full goes to the nearest one that is not."""
    left, placement = vacancies.copy(), genes.astype(np.int32)
    for cache, wanted in enumerate(placement):
        for node in nearby[wanted]:
            if left[node]:
                placement[cache] = node
                left[node] -= 1
                break
    return placement


def with_pymoo(kit):
    class Placing(Problem):
        def _evaluate(self, x, out, *args, **kwargs):
            out["F"] = np.array([kit.fitness(each) for each in np.ascontiguousarray(x, np.int32)])

    class Exchange(Crossover):
        def _do(self, problem, x, **kwargs):
            return kit.cross(x[0], x[1])[None]

    class Interchange(Mutation):
        def _do(self, problem, x, **kwargs):
            return kit.mutate(x)

    class Repeats(DuplicateElimination):
        def _do(self, pop, other, is_duplicate):
            seen = set() if other is None else {each.X.astype(np.int32).tobytes() for each in other}
            for at, each in enumerate(pop):
                key = each.X.astype(np.int32).tobytes()
                is_duplicate[at] = key in seen
                seen.add(key)
            return is_duplicate

    operators = {"crossover": Exchange(2, 1), "mutation": Interchange(prob=0.5)}
    algorithm = GA(
        POPULATION, sampling=kit.starts(POPULATION), eliminate_duplicates=Repeats(), **operators
    )
    algorithm.setup(
        Placing(n_var=kit.caches, vtype=int), termination=("n_gen", 10**9), seed=kit.seed
    )
    while True:
        yield algorithm.next()


def with_deap(kit):
    class Fitness(base.Fitness):
        weights = (-1.0,)

    class Individual:
        def __init__(self, genes, values=()):
            self.genes, self.fitness = genes, Fitness(values)

    def mate(a, b):
        a.genes = kit.cross([a.genes], [b.genes])[0]
        return a, b

    random.seed(kit.seed)
    box = base.Toolbox()
    box.register("clone", lambda a: Individual(a.genes, a.fitness.values))
    box.register("mate", mate)
    box.register("mutate", lambda a: (Individual(kit.mutate([a.genes])[0], (0,)),))
    box.register("evaluate", lambda a: (kit.fitness(a.genes),))
    box.register("select", tools.selTournament, tournsize=3)
    members = [Individual(genes) for genes in kit.starts(POPULATION)]
    while True:
        yield algorithms.eaMuPlusLambda(
            members, box, POPULATION, POPULATION, 0.5, 0.5, 1, verbose=False
        )


class PygmoProblem:
    kit = None  # On the class, since pygmo copies its problems.

    def fitness(self, genes):
        kit = self.kit
        return [kit.fitness(kit.repair(genes, kit.compiled.vacancies, kit.nearby))]

    def get_bounds(self):
        return [0] * self.kit.caches, [len(self.kit.demand) - 1] * self.kit.caches

    def get_nix(self):
        return self.kit.caches


class InThisProcess:
    """An island that spends nothing on sending its population to another process."""

    def run_evolve(self, algorithm, population):
        return algorithm, algorithm.evolve(population)


def with_pygmo(kit):
    PygmoProblem.kit, archipelago = kit, pygmo.archipelago(t=pygmo.ring())
    for island in range(4):
        members = pygmo.population(PygmoProblem(), seed=4 * kit.seed + island)
        for genes in kit.starts(POPULATION // 2):
            members.push_back(genes)
        keys = {"m": 1.5 / kit.caches, "mutation": "uniform", "crossover": "single"}
        algorithm = pygmo.sga(gen=10, seed=4 * kit.seed + island, **keys)
        archipelago.push_back(udi=InThisProcess(), algo=algorithm, pop=members)
    while True:
        archipelago.evolve()
        yield archipelago.wait_check()


def with_annealer(kit, steps, hottest):
    while True:
        yield anneal(kit.scorer, kit.starts(1)[0], steps, hottest)


PEERS = {"annealer": with_annealer, "pymoo": with_pymoo, "DEAP": with_deap, "pygmo": with_pygmo}
