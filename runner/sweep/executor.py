"""The executor works off backlogs. It wires together the back end, scheduler and dashboard."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from runner.backends.choice import open_pool
from runner.backends.connection import is_in_job_folder
from runner.backends.cores import usable_cores
from runner.backends.interrupts import winding_down
from runner.backends.scheduler import POLL_SECONDS, Scheduler, Task
from runner.errors import FailureError, StoppedError
from runner.sweep.backlog import PendingCount
from runner.sweep.display import Display
from runner.sweep.flags import ExecutionOptions
from runner.sweep.progress import Progress
from solver import Scenario

_LONG_SECONDS = 120  # The user is told of a sweep that has more than this left.
_FAILURES_NAMED = 10  # An error names at most this many failed tasks.


class Executor:
    """An executor starts its workers when it is first given something to do, and keeps them."""

    def __init__(
        self, execution: ExecutionOptions, display: Display, stop: threading.Event, stack: ExitStack
    ) -> None:
        self.progress = Progress()
        self.display = display
        self._execution = execution
        self._stop = stop
        self._stack = stack
        self._scheduler: Scheduler | None = None
        self._has_estimated = False
        self._remedy = ""  # What the user can do about a sweep that takes long.

    def start(self) -> Scheduler:
        """Give the scheduler. The first time, open the pool and wait for a worker."""
        if self._scheduler is not None:
            return self._scheduler
        execution = self._execution
        if is_in_job_folder() and not Path(execution.out or "").is_absolute():
            self.display.warn(
                "The results go into this Ray job's working folder, which Ray may delete. "
                "To keep them, give an absolute --out."
            )
        self.display.log("Starting workers.")
        unopened = open_pool(
            execution.backend, execution.workers, execution.cluster, self.display.warn
        )
        pool = self._stack.enter_context(unopened)
        self._stack.enter_context(self.display.showing(self.progress))
        while not pool.size and not self.is_stopping:
            pool.collect(seconds=POLL_SECONDS)
        self._scheduler = Scheduler(pool)
        return self._scheduler

    def work_off(
        self,
        backlog: list[PendingCount],
        more: Callable[[], list[PendingCount]] = list,
        afterwards: Callable[[], list[Task]] = list,
    ) -> None:
        """Do these counts, and any `more` that their results lead to.

        Once the last run is stored, several workers also share the tasks that come `afterwards`.
        """
        if not backlog or self.is_stopping:
            return
        from runner.sweep.tasks import SweepTasks  # Brings in Numba, which takes a while.

        sweep = backlog[0].sweep
        if None in sweep.counts.values():
            self._remedy = "Fewer --seeds are quicker."
        else:
            self._remedy = "--caches auto runs far fewer counts."
        scheduler = self.start_for({count.scenario for count in backlog})
        tasks = SweepTasks(scheduler, self.progress, more, afterwards)
        self.run(tasks.levels(backlog))
        self.run(tasks.for_backlog(backlog), width=sweep.search.islands)

    def answer(self, tasks: Iterable[Task]) -> None:
        """Have the workers do what the driver would otherwise do alone, if several are running."""
        if self._scheduler and self._scheduler.pool.size > 1:
            self.run(self.progress.reported("Examining a plan", task) for task in tasks)

    def start_for(self, scenarios: set[Scenario]) -> Scheduler:
        """Compile what these scenarios need, and then start as `start` does."""
        self._compile(scenarios)
        return self.start()

    def run(self, tasks: Iterable[Task], width: int = 1) -> None:
        """Do the tasks, until they end or we are told to stop. Each can use `width` workers."""
        self.start().run(tasks, self._go_on, width)
        if self.is_stopping:
            winding_down.set()

    def _compile(self, scenarios: set[Scenario]) -> None:
        """Compile the kernels once, before the workers start, so that those need only load them."""
        from solver.api import work

        execution = self._execution
        if execution.cluster is not None:
            return
        missing = work.uncompiled(scenarios)
        if missing:
            self.display.log("Compiling the search. This takes up to a minute or so, once.")
            work.compile_kernels(missing, execution.workers or usable_cores(), self._stop)

    @property
    def is_stopping(self) -> bool:
        return self._stop.is_set()

    def _go_on(self) -> bool:
        """Bring the progress up to date, and say whether the scheduler should go on."""
        self.progress.sample(self._scheduler.pool.size if self._scheduler else 0)
        self.progress.on_sample()
        if not self._has_estimated:
            self._tell_if_long()
        return not self.is_stopping

    def _tell_if_long(self) -> None:
        seconds_left = self.progress.first_estimate or 0
        if seconds_left > _LONG_SECONDS:
            self._has_estimated = True
            self.display.log(
                f"This will take about {seconds_left / 60:,.0f} more minutes. You can stop it "
                "and resume later. " + self._remedy
            )

    def raise_if_stopped(self, folder: object) -> None:
        if self.is_stopping:
            raise StoppedError(
                f"Stopped after {self.progress.finished} of {self.progress.total} runs. What has "
                f"finished is in {folder}. Run the same command again to resume."
            )

    def raise_if_failed(self) -> None:
        failures = self.progress.failures
        if not failures:
            return
        lines = failures[:_FAILURES_NAMED]
        if len(failures) > _FAILURES_NAMED:
            lines.append(f"… and {len(failures) - _FAILURES_NAMED} more")
        lines.append("The rest is stored. The same command tries these again.")
        raise FailureError("\n".join(lines))


@contextmanager
def open_executor(
    execution: ExecutionOptions, display: Display, stop: threading.Event
) -> Iterator[Executor]:
    """Give an executor, whose pool and display are closed when the block ends."""
    with ExitStack() as stack:
        yield Executor(execution, display, stop, stack)
