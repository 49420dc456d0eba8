"""What a sweep asks for that its folder does not hold yet."""

from dataclasses import dataclass

from runner.store.folder import Folder
from runner.store.records import BaselinesRecord, BoundRecord, RunRecord
from runner.store.scenario_store import ScenarioStore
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
    bound: BoundRecord | None
    needs_baselines: bool
    variant: str = ""

    @property
    def needs_bound(self) -> bool:
        return self.sweep.bounds and self.bound is None


def find_backlog(
    sweep: Sweep, folder: Folder, progress: Progress, variant: str = ""
) -> list[PendingCount]:
    backlog = []
    for scenario, counts in sweep.counts.items():
        store = folder.store_of(scenario.name)
        for caches in counts:
            missing = []
            for seed in sweep.seeds:
                record = store.read(RunRecord, caches, seed)
                progress.plot(scenario, caches, record.plan["objective"] if record else None)
                missing += [] if record else [seed]
            bound = store.read(BoundRecord, caches)
            baselines = sweep.baselines and store.read(BaselinesRecord, caches) is None
            count = PendingCount(sweep, store, scenario, caches, missing, bound, baselines, variant)
            if missing or baselines or count.needs_bound:
                backlog.append(count)
    progress.total += sum(len(count.seeds) for count in backlog)
    scenarios = list(sweep.counts)

    def turn(count: PendingCount) -> tuple[int, float]:
        """Two scenarios at a time, as a worker keeps two models.

        Hard and easy counts are mixed, so the curves take shape early and the time left is fair.
        """
        above_fewest = count.caches - sweep.counts[count.scenario][0]
        return scenarios.index(count.scenario) // 2, above_fewest * _GOLDEN_RATIO % 1

    return sorted(backlog, key=turn)
