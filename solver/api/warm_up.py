"""This module compiles or loads the kernels ahead of the work, so that no run's time pays for it.

It does so by planning a toy network. A *mark* is an empty file in the kernels' folder, which says
that the kernels of one kind of search are there.
"""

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
from solver.planning.assignments import assignment_of
from solver.planning.evaluation import problem_of
from solver.planning.objectives import objective_of
from solver.search.best import NO_PLAN
from solver.search.crossover import region
from solver.search.move_table import MOVES, bound_to
from solver.search.mutation import interchange
from solver.search.settings import SearchSettings
from solver.search.space import diversity, space_of
from solver.search.starts import first_placements, greedy_placements

Kind = tuple[str, str]  # A kind of search is an assignment and an objective.
_USUAL: Kind = ("nearest", "load")
_POLL_SECONDS = 0.05  # It looks so often whether a compiling process has ended.


def warm_up(like: Scenario | None = None) -> None:
    """Get the kernels ready for scenarios with the same assignment and objective, or the usual."""
    if like is None:
        _search(*_USUAL)
    else:
        _search(like.assignment, like.objective)


def uncompiled(scenarios: Iterable[Scenario]) -> list[Kind]:
    """List the kinds of search that are needed and not on disk."""
    kinds = {(scenario.assignment, scenario.objective) for scenario in scenarios}
    needed = [*sorted(kinds - {_USUAL}), _USUAL]  # Every worker loads the usual kind as it starts.
    missing = []
    for kind in needed:
        mark = _mark(*kind)
        if mark and not mark.exists():
            missing.append(kind)
    return missing


def compile_kernels(kinds: list[Kind], cores: int, stop: threading.Event) -> None:
    """Compile these kinds of search in up to two other processes, until done or told to `stop`.

    What either leaves undone is compiled on first use.
    """
    first = kinds[0]
    main_calls = [f"_evaluate{first}", *(f"_search{kind}" for kind in kinds)]
    # If the two kinds share no evaluator, the helper can take on the whole of the usual one.
    shares_evaluator = assignment_of(_toy(*first)).rule.counts_whole_streams
    helper_calls = [f"_breed{first}"] if shares_evaluator else [f"_search{_USUAL}"]
    running = [_start_process(calls) for calls in (main_calls, helper_calls)[:cores]]
    for process in running:
        while process.poll() is None and not stop.wait(_POLL_SECONDS):
            pass
        process.kill()
        process.wait()


def _start_process(calls: list[str]) -> subprocess.Popen[bytes]:
    """Start a Python that makes these calls, written as source, to functions of this module."""
    root = str(Path(__file__).parents[2])
    statements = [
        "import sys",
        f"sys.path.append({root!r})",
        "import solver.api.warm_up as w",
        *(f"w.{call}" for call in calls),
    ]
    command = [sys.executable, "-P", "-c", "; ".join(statements)]
    return subprocess.Popen(command, stderr=subprocess.DEVNULL)


def _mark(assignment: str, objective: str) -> Path | None:
    """Give the path of a kind's mark, or None if there is nowhere to keep kernels."""
    folder = cache_folder()
    return folder / f"{assignment}-{objective}" if folder else None


def _toy(assignment: str, objective: str) -> Scenario:
    """Make a line of four nodes, which has all that any assignment and objective need."""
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
    """Compile a search and a quick proof by running them, and leave the mark."""
    scenario = _toy(assignment, objective)
    settings = SearchSettings(generations=1, enumerate_up_to=0)
    caches = None if objective_of(scenario).chooses_count else 2
    solve(scenario, caches, settings=settings, bounds=False)
    problem = problem_of(scenario)
    quick_proof(problem, range(2, 3), NO_PLAN)
    mark = _mark(assignment, objective)
    if mark:
        with suppress(OSError):
            mark.touch()


def _evaluate(assignment: str, objective: str) -> None:
    """Compile the evaluator, with a cache at each end of the toy network."""
    evaluate(_toy(assignment, objective), ["0", "3"])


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
