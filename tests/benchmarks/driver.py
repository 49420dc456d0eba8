"""One driver and 500 workers: a simulation, with the real scheduler, tasks and store."""

import time

from runner.backends.scheduler import Scheduler
from runner.store.folder import Folder
from runner.sweep import calls
from runner.sweep.backlog import Backlog
from runner.sweep.progress import Progress
from runner.sweep.request import plan_sweep
from runner.sweep.tasks import SweepTasks
from solver.api.work import Run
from tests.benchmarks.released import scratch
from tests.simulated_pool import SimulatedPool

WORKERS, RUN_SECONDS = 500, 0.3
RAY_SECONDS = 0.002  # Charged to the driver for each bundle that it sends.


def rows():
    sweep = plan_sweep(
        {"caches": "15..42", "seeds": 1800, "bounds": False, "baselines": False}, print
    )
    [scenario, _], folder, progress = (
        sweep.counts,
        Folder(scratch() / "simulated", print),
        Progress(),
    )
    wanted = calls.Wanted(sweep.availabilities, has_baselines=True)
    finished = calls.advance(scenario, Run.start(scenario, sweep.search, 25, 0, None), 60, wanted)
    folder.admit(sweep.settings, list(sweep.counts), {})
    backlog = Backlog(sweep, folder, progress).take()
    pool = SimulatedPool(WORKERS, lambda *_: finished, RUN_SECONDS, RAY_SECONDS)
    scheduler, started = Scheduler(pool), time.perf_counter()
    scheduler.run(SweepTasks(scheduler, progress, list).for_backlog(backlog), lambda: True)
    seconds = time.perf_counter() - started
    stored = sum(len(folder.store_of(each.name).runs()) for each in sweep.counts)
    yield (
        f"{stored:,} runs of {RUN_SECONDS} s",
        f"{pool.busy_seconds / WORKERS / seconds:.0%} busy, over {seconds:.0f} s",
    )
