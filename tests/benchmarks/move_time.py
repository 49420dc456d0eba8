"""The time of a move on 2,000 nodes, beside 200 of the same kind, in a walk from a greedy plan."""

import time
from dataclasses import replace

from solver import SearchSettings
from solver.api.work import Run
from solver.planning.evaluation import problem_of
from solver.search.island import Breeder, Epoch, Island
from solver.search.starts import greedy_placements
from solver.search.walk import improve
from tests.benchmarks.priced import made_up

MOVES = 2000
NODES_PER_GATEWAY = 100


def seconds_per_move(size):
    """Scoring the start in every case is no move, so a first short walk is not timed."""
    network = made_up(size, size // 6, 31, narrowness=size / 3)
    gateways = tuple(range(0, size, NODES_PER_GATEWAY))
    scenario = replace(network, assignment="fluid", gateways=gateways)
    settings = SearchSettings(local_search=MOVES)
    counts = Run.start(scenario, settings, None, 0, None).counts
    problem = problem_of(scenario)
    breeder = Breeder(problem, Epoch(settings, counts, 0, range(1), 0.0, 0.0, 1e9), Island(0))
    checker = breeder.checker
    start = checker.scored(greedy_placements(problem.compiled, breeder.space, breeder.rng, 1))
    improve(checker.scorer, breeder.walk.replace(steps=MOVES // 10), *start)
    before = checker.tally.evaluations
    started = time.process_time()
    improve(checker.scorer, breeder.walk, *start)
    return (time.process_time() - started) / (checker.tally.evaluations - before)


def rows():
    small = seconds_per_move(200)
    large = seconds_per_move(2000)
    yield "A move that is scored", f"{1e3 * large:.2f} ms, {large / small:.1f}× that on 200 nodes"
