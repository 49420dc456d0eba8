"""pymoo as a researcher would set it up, with nothing of ours but the public API."""

import time

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem

import solver

POPULATION = 100


def search(scenario, caches, seed, target, budget, seconds):
    """Give the lowest load that it reaches within these limits, and the CPU time."""
    rng = np.random.default_rng(seed)
    # A placement is a set of slots, so that no site gets more caches than it holds.
    node_of_slot = np.repeat(np.arange(len(scenario.nodes)), scenario.max_per_site)
    slots = np.arange(len(node_of_slot))
    odds = np.array([scenario.nodes[at].streams + 1.0 for at in node_of_slot])

    class Placing(Problem):
        def _evaluate(self, x, out, *args, **kwargs):
            out["F"] = solver.evaluate_many(scenario, node_of_slot[x.astype(int)])

    class Exchange(Crossover):
        def _do(self, problem, x, **kwargs):
            return np.array([[child_of(*pair) for pair in zip(x[0], x[1], strict=True)]])

    class Interchange(Mutation):
        def _do(self, problem, x, **kwargs):
            return np.array([mutant_of(each) for each in x])

    def child_of(mother, father):
        shared = np.intersect1d(mother, father)
        rest = rng.permutation(np.setxor1d(mother, father))[: caches - len(shared)]
        return np.sort(np.concatenate([shared, rest]))

    def mutant_of(member):
        added = rng.choice(np.delete(slots, member.astype(int)))
        return np.sort(np.append(np.delete(member, rng.integers(caches)), added))

    starts = np.sort(
        [rng.choice(slots, caches, False, odds / odds.sum()) for _ in range(POPULATION)]
    )
    solver.evaluate_many(scenario, node_of_slot[starts[:1]])  # Loads the kernels.
    algorithm = GA(POPULATION, starts, crossover=Exchange(2, 1), mutation=Interchange(prob=0.5))
    algorithm.setup(Placing(n_var=caches, vtype=int), termination=("n_gen", 10**9), seed=seed)
    started = time.process_time()
    while True:
        algorithm.next()
        lowest = algorithm.opt.get("F").min()
        spent = time.process_time() - started
        if lowest <= target or algorithm.evaluator.n_eval >= budget or spent > seconds:
            return lowest, spent
