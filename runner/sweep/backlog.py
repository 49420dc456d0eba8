"""What a sweep asks for that its folder does not hold yet."""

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
from solver.api.inputs import rank_of
from solver.api.work import can_be_bounded

_GOLDEN_RATIO = 0.618033988749895


@dataclass(frozen=True)
class PendingCount:
    """One point of a trade-off curve, and the work that it lacks."""

    sweep: Sweep
    store: ScenarioStore
    scenario: Scenario
    caches: int | None  # None where the runs choose it.
    seeds: list[int]
    checkpoints: set[int]  # The seeds that may have one.
    bound: BoundRecord | None
    needs_baselines: bool
    variant: str = ""
    is_searched: bool = True  # Or else it is the count that free runs found best.

    @property
    def needs_bound(self) -> bool:
        return (
            self.sweep.bounds
            and self.bound is None
            and self.is_searched
            and can_be_bounded(self.scenario)
        )


class Backlog:
    """Under `--caches auto` it grows, as results come in."""

    def __init__(self, sweep: Sweep, folder: Folder, progress: Progress, variant: str = "") -> None:
        self._sweep, self._folder, self._progress, self._variant = sweep, folder, progress, variant
        self._best: dict[tuple[Scenario, int | None], Summary] = {}
        self.counts: dict[Scenario, set[int | None]] = {
            scenario: set() for scenario in sweep.counts
        }
        self.runs_stored = 0
        self._set_aside = {each: folder.store_of(each.name).aside.runs() for each in sweep.counts}

    def take(self) -> list[PendingCount]:
        """The counts that lack work, and that have not been handed out yet."""
        pending, scenarios = [], list(self._sweep.counts)
        for at, scenario in enumerate(scenarios):
            redone = [caches for caches, _ in self._set_aside[scenario]]
            wanted = self._wanted(scenario)
            counts = list(dict.fromkeys([*wanted, *redone]))
            for caches in (each for each in counts if each not in self.counts[scenario]):
                # Two scenarios at a time, as a worker keeps two models. Hard and easy counts are
                # mixed, so that the curves take shape early and the time left is fair.
                turn = at // 2, ((caches or 0) - (counts[0] or 0)) * _GOLDEN_RATIO % 1
                pending.append((turn, self._pending(scenario, caches, caches in wanted)))
            self.counts[scenario].update(counts)
        pending.sort(key=lambda pair: pair[0])
        return [c for _, c in pending if c.seeds or c.needs_baselines or c.needs_bound]

    def _wanted(self, scenario: Scenario) -> Sequence[int | None]:
        if self._sweep.is_free(scenario):  # The count that comes out best then gets its baselines.
            best = self._best_of(scenario, None)
            return [None, len(best["sites"])] if best else [None]
        return self._sweep.counts[scenario] or chosen_counts(
            scenario, partial(self._best_of, scenario), self._sweep.targets_of(scenario)
        )

    def _best_of(self, scenario: Scenario, caches: int | None) -> Summary | None:
        """Of this sweep's seeds, once all of them are stored."""
        if (scenario, caches) not in self._best:
            store = self._folder.store_of(scenario.name)
            plans: list[Any] = []
            for seed in self._sweep.seeds:
                if not (records := store.final_plans_of(caches, seed)):
                    return None
                plans += (record.plan for record in records)
            self._best[scenario, caches] = min(
                plans, key=lambda plan: (*rank_of(scenario, plan), len(plan["sites"]))
            )
        return self._best[scenario, caches]

    def _pending(self, scenario: Scenario, caches: int | None, is_asked: bool) -> PendingCount:
        """Find what the folder lacks for a count: as asked, and of the runs that were set aside."""
        sweep, store, missing = self._sweep, self._folder.store_of(scenario.name), []
        seeds = sweep.seeds if is_asked and (caches is None or not sweep.is_free(scenario)) else []
        redone = [seed for count, seed in self._set_aside[scenario] if count == caches]
        seeds = sorted({*seeds, *redone})
        if caches is not None:
            self._progress.plot(scenario, caches, None)
        for seed in seeds:
            for record in (records := store.final_plans_of(caches, seed)):
                self._progress.plot(scenario, len(record.plan["sites"]), record.plan["objective"])
            missing += [] if records else [seed]
        self._progress.total += len(missing)
        self.runs_stored += len(seeds) - len(missing)
        baselines = (
            sweep.baselines and caches is not None and store.read(BaselinesRecord, caches) is None
        )
        saved = {seed for seed in seeds if store.has(CheckpointRecord, caches, seed)}
        bound = store.read(BoundRecord, caches)
        return PendingCount(
            sweep,
            store,
            scenario,
            caches,
            missing,
            saved,
            bound,
            baselines,
            self._variant,
            bool(seeds),
        )
