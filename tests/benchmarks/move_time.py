"""The time of a move on 2,000 nodes, beside 200 of the same kind, in a walk from a good plan."""

import time
from dataclasses import replace

from solver import SearchSettings
from solver.api.work import Run
from solver.planning.evaluation import problem_of
from solver.search.island import Breeder, Epoch, Island
from solver.search.walk import improve
from tests.benchmarks.priced import made_up

MOVES_PER_NODE = 15


def seconds_per_move(size):
    scenario = replace(made_up(size, size // 6, 31, narrowness=size / 3), assignment="fluid")
    settings = SearchSettings(local_search=MOVES_PER_NODE * size)
    counts = Run.start(scenario, settings, None, 0, None).counts
    epoch = Epoch(settings, counts, 0, range(1), 0.0, 0.0, 1e9, first_walks=1)
    breeder = Breeder(problem_of(scenario), epoch, Island(0))
    population = breeder.first_generation()
    before = breeder.referee.tally.evaluations
    started = time.process_time()
    improve(breeder.referee.scorer, breeder.walk, *population)
    return (time.process_time() - started) / (breeder.referee.tally.evaluations - before)


def rows():
    small = seconds_per_move(200)
    large = seconds_per_move(2000)
    yield "A move that is scored", f"{1e3 * large:.2f} ms, {large / small:.1f}× that on 200 nodes"
