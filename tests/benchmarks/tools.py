import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from multiprocessing import get_context

from runner.backends.worker import warm_up
from solver import SearchSettings
from solver.search.genetic import GeneticSearch
from tests.networks import model_of, named, synthetic


def row(what, text, value=None, at_least=None, at_most=None, unit="×"):
    """A line of the table. It says so when the value misses its target."""
    if at_least is None and at_most is None:
        return what, text, ""
    met = value >= at_least if at_most is None else value <= at_most
    target = f"at least {at_least:g}" if at_most is None else f"at most {at_most:g}"
    return what, text, target + unit + ("" if met else ": **missed**")


def fastest(*functions, repeats=7):
    """The least CPU time of each, taking turns so that all meet the same disturbances."""
    times = [[] for _ in functions]
    for _ in range(repeats + 1):
        for function, taken in zip(functions, times, strict=True):
            started = time.process_time()
            function()
            taken.append(time.process_time() - started)
    return [min(taken[1:]) for taken in times]


@cache
def model(name):
    """A scenario's name, or (nodes, caches, seed) for a made-up network."""
    return model_of(named(name) if isinstance(name, str) else synthetic(*name))


def search(name, caches, seed, keys=None):
    run = GeneticSearch(SearchSettings(**keys or {}), caches, seed)
    while not run.stop_reason:
        run.advance(model(name))
    return run


def on_all_cores(function, cases):
    with ProcessPoolExecutor(mp_context=get_context("spawn"), initializer=warm_up) as pool:
        return list(pool.map(function, *zip(*cases, strict=True)))
