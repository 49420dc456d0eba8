"""Compiling or loading the kernels ahead of the work, so that no run's time pays for it."""

import subprocess
import sys
import threading
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

from solver.api.public import evaluate, solve
from solver.common.kernel_cache import cache_folder
from solver.planning.evaluation import problem_of
from solver.scenario.network import Link, Node
from solver.scenario.scenario import Scenario
from solver.search.island import Breeder, Epoch, Island
from solver.search.settings import SearchSettings

Kind = tuple[str, str]  # An assignment and an objective.
_USUAL: Kind = ("nearest", "load")


def warm_up(like: Scenario | None = None) -> None:
    """For scenarios with the same assignment and objective."""
    _search(*(like.assignment, like.objective) if like else _USUAL)


def uncompiled(scenarios: Iterable[Scenario]) -> list[Kind]:
    """The kinds of search that are needed and not on disk."""
    needed = sorted({(scenario.assignment, scenario.objective) for scenario in scenarios})
    return [kind for kind in needed if (mark := _mark(*kind)) and not mark.exists()]


def compile_kernels(kinds: list[Kind], cores: int, stop: threading.Event) -> None:
    """Share the work with a second process. What either leaves undone is compiled on first use."""
    searches = "; ".join(f"w._search{kind}" for kind in kinds)
    scripts = [f"w._evaluate{kinds[0]}; {searches}", f"w._breed{kinds[0]}"]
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
    if mark := _mark(assignment, objective):
        with suppress(OSError):
            mark.touch()


def _evaluate(assignment: str, objective: str) -> None:
    evaluate(_toy(assignment, objective), "03")


def _breed(assignment: str, objective: str) -> None:
    """The moves and the starts, which need no evaluator. By then the other process has that."""
    epoch = Epoch(SearchSettings(), range(1, 3), 0, range(2), 0.0, 0.0, 1.0)
    Breeder(problem_of(_toy(assignment, objective)), epoch, Island(0))
    evaluate(_toy("balanced", objective), "03")
