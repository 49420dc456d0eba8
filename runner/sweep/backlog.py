"""What a sweep asks for that its folder does not hold yet."""

from dataclasses import dataclass
from typing import Any

from runner.store.folder import Folder
from runner.store.shelf import Shelf, run_record
from runner.sweep.request import Sweep
from runner.terminal.progress import Progress
from solver import Scenario

_GOLDEN_RATIO = 0.618033988749895


@dataclass(frozen=True)
class Count:
    """One point of a trade-off curve, and the work that it lacks."""

    sweep: Sweep
    shelf: Shelf
    scenario: Scenario
    caches: int
    seeds: list[int]
    bound: dict[str, Any] | None
    needs_baselines: bool
    variant: str = ""

    @property
    def needs_bound(self) -> bool:
        return self.sweep.bounds and self.bound is None


def find_backlog(
    sweep: Sweep, folder: Folder, progress: Progress, variant: str = ""
) -> list[Count]:
    backlog = []
    for scenario, counts in sweep.counts.items():
        shelf = folder.shelf(scenario.name)
        for caches in counts:
            missing = []
            for seed in sweep.seeds:
                record = shelf.read(caches, run_record(seed))
                progress.plot(scenario, caches, record and record["objective"])
                missing += [] if record else [seed]
            bound = shelf.read(caches, "bound")
            baselines = sweep.baselines and shelf.read(caches, "baselines") is None
            count = Count(sweep, shelf, scenario, caches, missing, bound, baselines, variant)
            if missing or baselines or count.needs_bound:
                backlog.append(count)
    progress.total += sum(len(count.seeds) for count in backlog)
    scenarios = list(sweep.counts)

    def turn(count: Count) -> tuple[int, float]:
        """Two scenarios at a time, as a worker keeps two models.

        Hard and easy counts are mixed, so the curves take shape early and the time left is fair.
        """
        above_fewest = count.caches - sweep.counts[count.scenario][0]
        return scenarios.index(count.scenario) // 2, above_fewest * _GOLDEN_RATIO % 1

    return sorted(backlog, key=turn)
