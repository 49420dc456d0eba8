"""Compiling or loading the kernels ahead of the work, so that no run's time pays for it."""

import subprocess
import sys
import threading
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

from solver.api.public import evaluate, solve
from solver.common.kernel_cache import cache_folder
from solver.model.nearest import assign_nearest, prepare_nearest
from solver.objectives import objective_of
from solver.scenario.network import Link, Node
from solver.scenario.scenario import Scenario
from solver.search.congestion import no_congestion, survey
from solver.search.crossover import region
from solver.search.judging import Judge
from solver.search.mutation import interchange
from solver.search.population import Population
from solver.search.settings import SearchSettings
from solver.search.space import diversity, space_of
from solver.search.starts import first_placements


def warm_up(like: Scenario | None = None) -> None:
    _warm_up(like.assignment if like else "nearest", bool(like and _needs_cases(like)))


def uncompiled(scenarios: Iterable[Scenario]) -> list[bool]:
    """Which of the two searches, without cases and with them, are needed and not on disk."""
    needed = sorted({False, *map(_needs_cases, scenarios)})
    return [each for each in needed if (mark := _mark(each)) and not mark.exists()]


def compile_kernels(searches: list[bool], cores: int, stop: threading.Event) -> None:
    """Share the work with a second process. What either leaves undone is compiled on first use."""
    shares = [[f"_compile_walk({searches[-1]})"], ["_compile_the_rest()"]]
    shares[1] += [f"_compile_walk({each})" for each in searches[:-1]]
    scripts = [
        "; ".join(f"w.{step}" for step in steps)
        for steps in (shares if cores > 1 else [shares[1] + shares[0]])
    ]
    root = str(Path(__file__).parents[2])
    start = f"import sys; sys.path.append({root!r}); import solver.api.warm_up as w; "
    running = [
        subprocess.Popen([sys.executable, "-P", "-c", start + s], stderr=subprocess.DEVNULL)
        for s in scripts
    ]
    for process in running:
        while process.poll() is None and not stop.wait(0.05):
            pass
        process.kill()
        process.wait()


def _needs_cases(scenario: Scenario) -> bool:
    return not scenario.has_one_case or objective_of(scenario).is_priced


def _mark(has_cases: bool) -> Path | None:
    return (folder := cache_folder()) and folder / ("with-cases" if has_cases else "plain")


def _toy(assignment: str = "nearest", has_cases: bool = False) -> Scenario:
    return Scenario(
        name="",
        nodes=tuple(Node(str(number), streams=2) for number in range(4)),
        links=tuple(Link(number, number + 1) for number in range(3)),
        cache_streams=4,
        gateways=(0,),
        assignment=assignment,
        protect=("link",) * has_cases,
    )


@cache
def _warm_up(assignment: str, has_cases: bool) -> None:
    scenario = _toy(assignment, has_cases)
    solve(scenario, 2, settings=SearchSettings(generations=1, enumerate_up_to=0), bounds=False)
    solve(scenario, 2, bounds=False)  # By enumeration.
    if mark := _mark(has_cases):
        with suppress(OSError):
            mark.touch()


def _compile_walk(has_cases: bool) -> None:
    """The longest chain of kernels first. By its end, the other process has stored the rest."""
    rule = prepare_nearest(np.zeros((1, 1), np.int64), np.zeros(1, np.int64), 1)
    assign_nearest(rule, np.zeros(1, np.int32))
    _warm_up("nearest", has_cases)


def _compile_the_rest() -> None:
    """In the order in which a search needs them."""
    model = objective_of(_toy()).model()
    model.arc_loads(model.gateway_flows(model.streams))
    space, random = space_of(model), np.ones(1, np.uint64)
    members = first_placements(space, random, "demand", 2, 2)
    survey(no_congestion(4), Judge(model, 2).scorer, None, random)
    region(space, random, members[:1], members[1:])
    interchange(space, random, members, np.ones(1))
    diversity(space, members)
    Population.scored(members, Judge(model, 2).scorer)
    evaluate(_toy("balanced", has_cases=True), "03")
