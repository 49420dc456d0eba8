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
from solver.exact.proofs.settling import quick_proof
from solver.input.scenario.network import Link, Node
from solver.input.scenario.scenario import Scenario
from solver.planning.evaluation import problem_of
from solver.search.best import NO_PLAN
from solver.search.crossover import region
from solver.search.move_table import MOVES, bound_to
from solver.search.mutation import interchange
from solver.search.settings import SearchSettings
from solver.search.space import diversity, space_of
from solver.search.starts import first_placements, greedy_placements

Kind = tuple[str, str]  # An assignment and an objective.
_USUAL: Kind = ("nearest", "load")


def warm_up(like: Scenario | None = None) -> None:
    """For scenarios with the same assignment and objective."""
    _search(*(like.assignment, like.objective) if like else _USUAL)


def uncompiled(scenarios: Iterable[Scenario]) -> list[Kind]:
    """The kinds of search that are needed and not on disk."""
    kinds = {(scenario.assignment, scenario.objective) for scenario in scenarios}
    needed = [*sorted(kinds - {_USUAL}), _USUAL]  # Every worker loads the usual kind as it starts.
    return [kind for kind in needed if (mark := _mark(*kind)) and not mark.exists()]


def compile_kernels(kinds: list[Kind], cores: int, stop: threading.Event) -> None:
    """Share the work with a second process. What either leaves undone is compiled on first use."""
    searches = "; ".join(f"w._search{kind}" for kind in kinds)
    has_own_rule = kinds[0][0] == "fluid"
    helping = f"w._search{_USUAL}" if has_own_rule else f"w._breed{kinds[0]}"
    scripts = [f"w._evaluate{kinds[0]}; {searches}", helping]
    root = str(Path(__file__).parents[2])
    start = f"import sys; sys.path.append({root!r}); import solver.api.warm_up as w; "
    running = [
        subprocess.Popen([sys.executable, "-P", "-c", start + s], stderr=subprocess.DEVNULL)
        for s in scripts[:cores]
    ]
    for process in running:
        while process.poll() is None and not stop.wait(0.05):
            pass
        process.kill()
        process.wait()


def _mark(assignment: str, objective: str) -> Path | None:
    return (folder := cache_folder()) and folder / f"{assignment}-{objective}"


def _toy(assignment: str, objective: str) -> Scenario:
    return Scenario(
        name="",
        nodes=tuple(Node(str(number), streams=2) for number in range(4)),
        links=tuple(Link(number, number + 1, capacity_gbps=0.001) for number in range(3)),
        cache_streams=4,
        gateways=(0,),
        assignment=assignment,
        objective=objective,
        protect=("link",),
        site_cost=1,
        port_gbps=1,
        port_cost=1,
    )


@cache
def _search(assignment: str, objective: str) -> None:
    scenario = _toy(assignment, objective)
    settings = SearchSettings(generations=1, enumerate_up_to=0)
    solve(scenario, None if objective == "cost" else 2, settings=settings, bounds=False)
    problem = problem_of(scenario)
    quick_proof(problem, range(2, 3), NO_PLAN)
    if mark := _mark(assignment, objective):
        with suppress(OSError):
            mark.touch()


def _evaluate(assignment: str, objective: str) -> None:
    evaluate(_toy(assignment, objective), "03")


def _breed(assignment: str, objective: str) -> None:
    """Compile the moves and the starts, which need no evaluator. The other process begins there."""
    problem = problem_of(_toy(assignment, objective))
    rng = np.random.default_rng(0)
    space = space_of(problem.compiled, range(1, 3), problem.years, rng)
    moves = bound_to(space, MOVES)
    members = first_placements(problem.compiled, space, rng, "demand", 2)
    region(space, members, greedy_placements(problem.compiled, space, rng, 2))
    interchange(space, members, np.ones(1), moves)
    diversity(space, members)
