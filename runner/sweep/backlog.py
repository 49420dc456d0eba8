"""What a sweep asks for that its folder does not hold yet."""

from dataclasses import dataclass
from functools import partial

from runner.store.folder import Folder
from runner.store.records import BaselinesRecord, BoundRecord, CheckpointRecord, RunRecord, Summary
from runner.store.scenario_store import ScenarioStore
from runner.sweep.auto_counts import chosen_counts
from runner.sweep.progress import Progress
from runner.sweep.request import Sweep
from solver import Scenario

_GOLDEN_RATIO = 0.618033988749895


@dataclass(frozen=True)
class PendingCount:
    """One point of a trade-off curve, and the work that it lacks."""

    sweep: Sweep
    store: ScenarioStore
    scenario: Scenario
    caches: int
    seeds: list[int]
    checkpoints: set[int]  # The seeds that may have one.
    bound: BoundRecord | None
    needs_baselines: bool
    variant: str = ""

    @property
    def needs_bound(self) -> bool:
        return self.sweep.bounds and self.bound is None


class Backlog:
    """Under `--caches auto` it grows, as results come in."""

    def __init__(self, sweep: Sweep, folder: Folder, progress: Progress, variant: str = "") -> None:
        self._sweep, self._folder, self._progress, self._variant = sweep, folder, progress, variant
        self._best: dict[tuple[Scenario, int], Summary] = {}
        self.counts: dict[Scenario, set[int]] = {scenario: set() for scenario in sweep.counts}
        self.runs_stored = 0

    def take(self) -> list[PendingCount]:
        """The counts that lack work, and that have not been handed out yet."""
        pending, scenarios = [], list(self._sweep.counts)
        for at, scenario in enumerate(scenarios):
            counts = self._wanted(scenario)
            for caches in sorted(set(counts) - self.counts[scenario]):
                # Two scenarios at a time, as a worker keeps two models. Hard and easy counts are
                # mixed, so that the curves take shape early and the time left is fair.
                turn = at // 2, (caches - counts[0]) * _GOLDEN_RATIO % 1
                pending.append((turn, self._pending(scenario, caches)))
            self.counts[scenario].update(counts)
        pending.sort(key=lambda pair: pair[0])
        return [c for _, c in pending if c.seeds or c.needs_baselines or c.needs_bound]

    def _wanted(self, scenario: Scenario) -> list[int]:
        return self._sweep.counts[scenario] or chosen_counts(
            scenario, partial(self._best_of, scenario), self._sweep.targets_of(scenario)
        )

    def _best_of(self, scenario: Scenario, caches: int) -> Summary | None:
        """Of this sweep's seeds, once all of them are stored."""
        if (scenario, caches) not in self._best:
            store, plans = self._folder.store_of(scenario.name), []
            for seed in self._sweep.seeds:
                if (record := store.read(RunRecord, caches, seed)) is None:
                    return None
                plans.append(record.plan)
            self._best[scenario, caches] = min(plans, key=lambda plan: plan["objective"])
        return self._best[scenario, caches]

    def _pending(self, scenario: Scenario, caches: int) -> PendingCount:
        sweep, store, missing = self._sweep, self._folder.store_of(scenario.name), []
        for seed in sweep.seeds:
            record = store.read(RunRecord, caches, seed)
            self._progress.plot(scenario, caches, record.plan["objective"] if record else None)
            missing += [] if record else [seed]
        self._progress.total += len(missing)
        self.runs_stored += len(sweep.seeds) - len(missing)
        baselines = sweep.baselines and store.read(BaselinesRecord, caches) is None
        saved = {seed for seed in sweep.seeds if store.has(CheckpointRecord, caches, seed)}
        bound = store.read(BoundRecord, caches)
        return PendingCount(
            sweep, store, scenario, caches, missing, saved, bound, baselines, self._variant
        )
