"""A job is a sweep that is ready to run, and that tells of itself in plain messages."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal, NamedTuple

from runner.analysis.variants.overview import Overview
from runner.analysis.wording import duration_in_words
from runner.store.folder import Folder
from runner.sweep.display import Display
from runner.sweep.flags import ExecutionOptions
from runner.sweep.progress import Progress
from runner.sweep.request import Sweep
from runner.sweep.sweep import run_sweep

_SECONDS_BETWEEN_NEWS = 0.5  # Messages about the progress are at least this far apart.


class Message(NamedTuple):
    """A message is a line of news, a warning, or how far the sweep has come."""

    kind: Literal["news", "warning", "progress"]
    text: str
    share_done: float = 0.0


Tell = Callable[[Message], None]


class Job(NamedTuple):
    """A job holds all that is needed to run a sweep, in any process."""

    sweep: Sweep
    path: Path
    execution: ExecutionOptions
    overwrite: bool

    def run(self, tell: Tell) -> None:
        """Run the sweep, and pass all that it has to say to `tell`."""

        def log(text: str) -> None:
            tell(Message("news", text))

        def warn(text: str) -> None:
            tell(Message("warning", text))

        display = Display(log, warn, showing=lambda progress: _telling_progress(progress, tell))
        folder = Folder(self.path, warn)
        run_sweep(self.sweep, folder, self.execution, self.overwrite, display, self._conclude)

    def _conclude(self, overview: Overview) -> None:
        if self.sweep.has_report:
            from runner.analysis.findings import Target
            from runner.report.page import write_report  # Matplotlib is slow to import.

            gbps = self.sweep.target_gbps
            write_report(overview, Target(gbps, None) if gbps else None)


@contextmanager
def _telling_progress(progress: Progress, tell: Tell) -> Iterator[None]:
    """Tell of the progress now and then while the block lasts, and once more at its end."""
    told_at = 0.0

    def tell_progress() -> None:
        text = f"{progress.finished:,} of {progress.total:,} runs"
        if progress.seconds_left:
            text += f", about {duration_in_words(progress.seconds_left)} left"
        tell(Message("progress", text, progress.share_done))

    def tell_now_and_then() -> None:
        nonlocal told_at
        if time.monotonic() > told_at + _SECONDS_BETWEEN_NEWS:
            told_at = time.monotonic()
            tell_progress()

    progress.on_sample = tell_now_and_then
    yield
    tell_progress()
