"""This module keeps one proof in the making, and what is stored of it."""

import math
import time
from typing import Any

from runner.analysis.findings import Findings
from runner.analysis.results import Results
from runner.analysis.wording import caches_in_words, format_counts
from runner.store.records import ProofRecord, entries_of
from runner.store.scenario_store import ScenarioStore
from solver import InputError, Scenario
from solver.api.inputs import source_digest
from solver.api.work import Attempt, Best, Explored, Subtree

_SECONDS_BETWEEN_SAVES = 3.0  # A proof under way is stored this often.
_TOLERANCE = 1e-9  # A plan that is within this share above the bound is proven.


class Goal:
    """A goal is to show that no plan of a count (of any, if that is free) beats a stored one."""

    def __init__(self, store: ScenarioStore, caches: int | None, plan: dict[str, Any]) -> None:
        self.store = store
        self.scenario = store.scenario
        self.caches = caches
        self.plan = plan  # Its row of `tradeoff`.
        self.is_begun = False
        self.left: dict[Subtree, None] = {}  # The subtrees to explore, as an ordered set.
        self.best = Best()
        self.seconds_each = 0.0
        self._least = math.inf  # No placement in the explored subtrees has a lower objective.
        self._saved_at = time.monotonic()
        self._resume()

    def __str__(self) -> str:
        return f"{self.scenario.name}, {caches_in_words(self.caches)}"

    @property
    def seconds_left(self) -> float:
        return self.seconds_each * len(self.left)

    @property
    def is_proven(self) -> bool:
        if not self.is_begun or self.left:
            return False
        return self.best.value <= self._least * (1 + _TOLERANCE)

    def sizing(self, most_seconds: float) -> tuple[Any, ...]:
        """Give the arguments with which `work.size_up_proof` sizes this goal up."""
        return self.caches, entries_of(self.plan), most_seconds

    def begin(self, attempt: Attempt) -> None:
        """Take on the subtrees and the best plan that sizing up has found."""
        self.is_begun = True
        self.best = attempt.best
        self._least = attempt.best.value
        self.left = dict.fromkeys(attempt.subtrees or ())
        self.seconds_each = attempt.seconds / max(1, len(self.left))
        self.save()

    def meet_a_bound(self) -> None:
        """End the proof, since its plan is at a lower bound."""
        self.begin(Attempt(Best(0.0, self.plan["objective"], 0.0, 0.0), 0.0, []))

    def take(self, subtree: Subtree, explored: Explored) -> None:
        """Take in what exploring a subtree has found, and save now and then."""
        del self.left[subtree]
        # Past `max_unserved` a plan may have a lower value, so only those as good by that count.
        if explored.best.excess < self.best.excess:
            self._least = explored.least
        elif explored.best.excess == self.best.excess:
            self._least = min(self._least, explored.least)
        self.best = min(self.best, explored.best)
        if not self.left or time.monotonic() > self._saved_at + _SECONDS_BETWEEN_SAVES:
            self.save()

    def save(self) -> None:
        if not self.is_begun:
            return
        record = ProofRecord(
            code=source_digest(),
            subtrees=list(self.left),
            best=list(self.best),
            least=self._least,
            seconds_each=self.seconds_each,
        )
        self.store.write(record, self.caches)
        self._saved_at = time.monotonic()

    def _resume(self) -> None:
        """Go on from the stored proof, unless other code has left it unfinished."""
        record = self.store.read(ProofRecord, self.caches)
        if record is None or (record.subtrees and record.code != source_digest()):
            return
        self.is_begun = True
        self.left = dict.fromkeys((count, tuple(choices)) for count, choices in record.subtrees)
        excess, value, unserved, tie, placement = record.best
        self.best = Best(excess, value, unserved, tie, tuple(placement))
        self._least = record.least
        self.seconds_each = record.seconds_each


def goals_of(results: Results, scenario: Scenario, asked: list[int] | None) -> list[Goal]:
    """List what is not proven yet: the counts that were asked for, or else those swept."""
    findings = Findings(results, scenario)
    plans = {row["caches"]: row for row in findings.curve.rows(named=True)}
    swept = {caches for caches, _ in findings.store.runs()}
    wanted = swept if asked is None else asked
    goals = [
        Goal(findings.store, count, plan)
        for count, plan in plans.items()
        if count in wanted and not plan["proven_optimal"]
    ]
    if asked is None and None in swept and not findings.is_best_of_all:
        goals.append(Goal(findings.store, None, findings.recommended))
    return goals


def check_counts(results: Results, scenarios: list[Scenario], asked: list[int]) -> None:
    """Refuse the counts that were asked for if none of them has a plan."""
    known = {count for each in scenarios for count in results.table("tradeoff", each)["caches"]}
    if not known & set(asked):
        raise InputError(
            f"{results.folder.path} has no plan at count {format_counts(asked)}. Choose from "
            f"{format_counts(sorted(known))}, or sweep that count first."
        )
