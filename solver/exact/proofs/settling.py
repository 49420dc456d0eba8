"""The exact search over all of a run's counts: for small problems, and to prove a search's best."""

from collections.abc import Iterator
from typing import NamedTuple

from solver.common import tuning
from solver.exact.proofs.limits import SAME_VALUE
from solver.exact.proofs.search import ExactSearch, Steer
from solver.search.best import NO_PLAN, Best
from solver.search.problem import Problem


class Settled(NamedTuple):
    """This holds the best placement of each count, and how many were scored to find them."""

    by_count: list[Best]
    placements: int


def best_of_each_count(problem: Problem, counts: range) -> Settled:
    """Solve a problem with few placements outright, ties and all."""
    explored = [ExactSearch(problem, count, NO_PLAN, may_tie=True).explore() for count in counts]
    return Settled([each.best for each in explored], sum(each.placements for each in explored))


def searches_for(
    problem: Problem, counts: range, best: Best, steer: Steer | None = None
) -> Iterator[tuple[int, ExactSearch]]:
    """Give a search for each count whose caches alone cost less than the best plan."""
    for count in counts:
        is_too_dear = problem.objective.least_with(count) > best.value * (1 - SAME_VALUE)
        if is_too_dear and not best.excess:
            return
        yield count, ExactSearch(problem, count, best, steer)


def quick_proof(problem: Problem, counts: range, best: Best) -> tuple[Best, bool]:
    """Try to prove a plan optimal, if a little work may do.

    Give the best plan, which may be a better one that was met, and whether it is proven.
    """
    likely_steps = 0.0
    open_counts = []
    for count, search in searches_for(problem, counts, best):
        likely_steps += search.likely_steps()
        open_counts.append(count)
        if likely_steps > tuning.QUICK_PROOF_STEPS:
            return best, False
    steps_left = tuning.QUICK_PROOF_LEEWAY * tuning.QUICK_PROOF_STEPS
    for count in open_counts:
        explored = ExactSearch(problem, count, best).explore(most_steps=steps_left)
        best = explored.best
        steps_left -= explored.steps
        if not explored.is_finished:
            return best, False
    return best, True
