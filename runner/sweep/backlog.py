"""This module finds what a sweep asks for that its folder does not hold yet."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from runner.store.folder import Folder
from runner.store.records import BaselinesRecord, BoundRecord, CheckpointRecord, Summary
from runner.store.scenario_store import ScenarioStore
from runner.sweep.auto_counts import chosen_counts
from runner.sweep.progress import Progress
from runner.sweep.request import Sweep
from solver import Scenario
from solver.api.inputs import objective_of, rank_of

_GOLDEN_RATIO = 0.618033988749895  # The fractions of its multiples spread evenly from 0 to 1.


@dataclass(frozen=True)
class PendingCount:
    """A pending count is one point of a trade-off curve, with the work that it lacks."""

    sweep: Sweep
    store: ScenarioStore
    scenario: Scenario
    caches: int | None  # None where the runs choose it.
    seeds: list[int]  # Those whose runs are not stored yet.
    checkpoints: set[int]  # The seeds that may have one.
    bound: BoundRecord | None
    needs_baselines: bool
    setting: str = ""  # Which of a study's settings.
    is_searched: bool = True  # Or else it is the count that free runs found best.

    @property
    def needs_bound(self) -> bool:
        return (
            self.sweep.bounds
            and self.bound is None
            and self.is_searched
            and objective_of(self.scenario).has_bound
        )


class Backlog:
    """A backlog hands out the counts of a sweep that still need work.

    Under `--caches auto` it grows, as results come in.
    """

    def __init__(self, sweep: Sweep, folder: Folder, progress: Progress, setting: str = "") -> None:
        self._sweep = sweep
        self._folder = folder
        self._progress = progress
        self._setting = setting
        self._best: dict[tuple[Scenario, int | None], Summary] = {}
        # The counts that `take` has dealt with so far.
        self.counts: dict[Scenario, set[int | None]] = {
            scenario: set() for scenario in sweep.counts
        }
        self.runs_stored = 0
        self._set_aside = {each: folder.store_of(each.name).aside.runs() for each in sweep.counts}

    def take(self) -> list[PendingCount]:
        """List the counts that lack work, and that have not been handed out yet."""
        with_turns = []
        for number, scenario in enumerate(self._sweep.counts):
            redone = [caches for caches, _ in self._set_aside[scenario]]
            wanted = self._wanted(scenario)
            counts = list(dict.fromkeys([*wanted, *redone]))
            for caches in counts:
                if caches not in self.counts[scenario]:
                    turn = _turn_of(number, caches, counts[0])
                    with_turns.append((turn, self._pending(scenario, caches, caches in wanted)))
            self.counts[scenario].update(counts)
        with_turns.sort(key=lambda pair: pair[0])
        pending = [count for _, count in with_turns]
        return [
            count for count in pending if count.seeds or count.needs_baselines or count.needs_bound
        ]

    def _wanted(self, scenario: Scenario) -> Sequence[int | None]:
        """List the counts that the sweep asks for, as far as its results so far decide them."""
        if self._sweep.is_free(scenario):  # The count that comes out best then gets its baselines.
            best = self._best_of(scenario, None)
            return [None, len(best["sites"])] if best else [None]
        given = self._sweep.counts[scenario]
        if given:
            return given
        best_of = partial(self._best_of, scenario)
        return chosen_counts(scenario, best_of, self._sweep.targets_of(scenario))

    def _best_of(self, scenario: Scenario, caches: int | None) -> Summary | None:
        """Give a count's best plan over this sweep's seeds, once all of them are stored."""
        if (scenario, caches) not in self._best:
            store = self._folder.store_of(scenario.name)
            plans: list[Any] = []
            for seed in self._sweep.seeds:
                records = store.final_plans_of(caches, seed)
                if not records:
                    return None
                plans += (record.plan for record in records)
            self._best[scenario, caches] = min(
                plans, key=lambda plan: (*rank_of(scenario, plan), len(plan["sites"]))
            )
        return self._best[scenario, caches]

    def _pending(self, scenario: Scenario, caches: int | None, is_asked: bool) -> PendingCount:
        """Find what the folder lacks for a count, and enter what it has in the progress."""
        store = self._folder.store_of(scenario.name)
        seeds = self._seeds_of(scenario, caches, is_asked)
        if caches is not None:
            self._progress.plot(scenario, caches, None)
        missing = []
        for seed in seeds:
            records = store.final_plans_of(caches, seed)
            for record in records:
                self._progress.plot(scenario, len(record.plan["sites"]), record.plan["objective"])
            if not records:
                missing.append(seed)
        self._progress.total += len(missing)
        self.runs_stored += len(seeds) - len(missing)
        wants_baselines = self._sweep.baselines and caches is not None
        needs_baselines = wants_baselines and store.read(BaselinesRecord, caches) is None
        return PendingCount(
            sweep=self._sweep,
            store=store,
            scenario=scenario,
            caches=caches,
            seeds=missing,
            checkpoints={seed for seed in seeds if store.has(CheckpointRecord, caches, seed)},
            bound=store.read(BoundRecord, caches),
            needs_baselines=needs_baselines,
            setting=self._setting,
            is_searched=bool(seeds),
        )

    def _seeds_of(self, scenario: Scenario, caches: int | None, is_asked: bool) -> list[int]:
        """List a count's seeds: those asked for, and those of the runs that were set aside."""
        seeds = {seed for count, seed in self._set_aside[scenario] if count == caches}
        # The count that free runs found best gets no runs of its own.
        if is_asked and (caches is None or not self._sweep.is_free(scenario)):
            seeds.update(self._sweep.seeds)
        return sorted(seeds)


def _turn_of(scenario_number: int, caches: int | None, first: int | None) -> tuple[int, float]:
    """Give the key by which a count is ordered, in a scenario whose counts begin with `first`.

    Two scenarios go at a time, as a worker keeps two compiled. Hard and easy counts are mixed, so
    that the curves take shape early and the estimate of the time left is fair.
    """
    offset = (caches or 0) - (first or 0)
    return scenario_number // 2, offset * _GOLDEN_RATIO % 1
