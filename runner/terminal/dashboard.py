"""Show a sweep live in 80 × 24 letters, or as plain log lines where there is no terminal."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich.console import Group, RenderableType
from rich.live import Live
from rich.panel import Panel
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from runner.analysis.wording import caches_in_words, only_if
from runner.sweep.display import Display
from runner.sweep.progress import Progress, RunId
from runner.terminal.console import err, log, plain, warn
from solver import Scenario
from solver.api.inputs import objective_of

_RUN_ROWS = 5  # So many runs are listed.
_MOST_CURVES = 4  # The curves of so many scenarios are shown, two abreast.
_CURVE_ROWS = 12  # All the curves share so many rows, with their frames.
_FRAME_ROWS = 3  # A panel has two borders, and one row for its headers or its axis.
_FRAME_COLUMNS = 4  # A panel has a border and a space on either side.
_LEAST_LABEL_WIDTH = 5  # The figures beside a curve get at least so many letters.
_THICKEST_BAR = 4  # A bar is at most so many letters wide.
_BLOCKS = " ▁▂▃▄▅▆▇█"  # These fill from none to all eight eighths of a row.


@contextmanager
def showing(progress: Progress) -> Iterator[None]:
    """Show the dashboard on a terminal. Elsewhere, log each run as it ends."""
    if _can_redraw():
        with _live(lambda: dashboard(progress, err.width)):
            yield
        return

    def log_run(run: RunId, objective: float) -> None:
        amount = objective_of(run.scenario).amount(objective)
        log(f"[{progress.finished}/{progress.total}] {run}: {amount}")

    progress.on_finish = log_run
    yield


@contextmanager
def showing_proofs(progress: Progress) -> Iterator[None]:
    """Show a bar on a terminal. Elsewhere each proof logs its own end."""
    if not _can_redraw():
        yield
        return
    with _live(lambda: Group(_overall(progress, "subtrees"), _status(progress))):
        yield


def _can_redraw() -> bool:
    return err.is_terminal and not err.is_dumb_terminal


def _live(view: Callable[[], RenderableType]) -> Live:
    return Live(
        console=err,
        get_renderable=view,
        refresh_per_second=2,
        transient=True,
        redirect_stdout=False,
    )


TERMINAL = Display(log, warn, showing)
PROVING = Display(log, warn, showing_proofs)


def dashboard(progress: Progress, width: int) -> RenderableType:
    """Draw the sweep as it stands: its progress, its workers, its runs and its curves."""
    return Group(_overall(progress), _status(progress), _runs(progress), _curves(progress, width))


def _overall(progress: Progress, tasks: str = "runs") -> Table:
    """Draw the bar of all the work, between the count of tasks and the time that is left."""
    left = progress.seconds_left
    line = Table.grid(padding=(0, 1), expand=True)
    for ratio in (None, 1, None):
        line.add_column(ratio=ratio, no_wrap=True)
    line.add_row(
        Text(f"{progress.finished}/{progress.total} {tasks}", "bold"),
        ProgressBar(total=1, completed=progress.share_done, complete_style="cyan"),
        "" if left is None else f"{timedelta(seconds=round(left))} left",
    )
    return line


def _status(progress: Progress) -> Text:
    """Say how many workers there are, how fast they go, and how many tasks have failed."""
    if not progress.workers:
        return Text("Waiting for workers", "dim")
    workers = f"{progress.workers} worker{only_if(progress.workers > 1, 's')}"
    failed = f" · {len(progress.failures)} failed" if progress.failures else ""
    return Text(f"{workers} · {progress.evaluations_per_second:,.0f} evaluations/s{failed}", "dim")


def _runs(progress: Progress) -> Panel:
    """List the runs that are under way."""
    table = Table(box=None, expand=True, pad_edge=False)
    table.add_column("  Scenario", ratio=1, no_wrap=True)
    for header in ("Caches", "Seed", "Phase", "Generation", "Best"):
        table.add_column(header, justify="right", no_wrap=True)
    running = list(progress.running.items())
    # A short run ends before it has reported, so the latest to finish fill the spare rows.
    for run, state in (running + list(progress.latest))[:_RUN_ROWS]:
        is_done = state.share_done == 1
        best = "starting" if state.best is None else objective_of(run.scenario).amount(state.best)
        name = plain(f"{'✓' if is_done else ' '} {run.scenario.name} {run.setting}")
        figures = (
            "any" if run.caches is None else str(run.caches),
            str(run.seed),
            state.phase,
            str(state.generation),
            best.rjust(12),
        )
        table.add_row(name, *figures, style="dim" if is_done else "")
    title = f"Searching ({len(running)})"
    height = _RUN_ROWS + _FRAME_ROWS
    return Panel(table, title=title, title_align="left", height=height, border_style="dim")


def _curves(progress: Progress, width: int) -> Table:
    """Draw the curves of the first few scenarios in a grid."""
    curves = list(progress.curves.items())[:_MOST_CURVES]
    across = 2 if len(curves) > 1 else 1
    down = 2 if len(curves) > 2 else 1
    # Each curve is copied, since the sweep may add to it while it is drawn.
    panels = [
        _curve(scenario, dict(curve), width // across, _CURVE_ROWS // down)
        for scenario, curve in curves
    ]
    grid = Table.grid()
    for start in range(0, len(panels), across):
        grid.add_row(*panels[start : start + across])
    return grid


def _curve(scenario: Scenario, curve: dict[int, float | None], width: int, height: int) -> Panel:
    """Draw a bar for each count, from zero. A count with no plan yet has None, and gets a dot."""
    objective = objective_of(scenario)
    label_widths = [len(objective.figure(value)) for value in curve.values()]
    margin = max(_LEAST_LABEL_WIDTH, *label_widths) + 1
    room = max(1, width - _FRAME_COLUMNS - margin)
    bars = _bars(curve, room)
    top = max((value for value in bars if value is not None), default=None)
    thickness = min(_THICKEST_BAR, room // len(bars))

    rows = height - _FRAME_ROWS
    labels = {0: "0", rows - 1: objective.figure(top)}
    chart = Text(no_wrap=True)
    for row in reversed(range(rows)):
        chart.append(f"{labels.get(row, '')} ".rjust(margin), "dim")
        for value in bars:
            chart.append(_block(value, top, row, rows) * thickness, "cyan")
        chart.append("\n")

    last = f" {max(curve)}" if len(curve) > 1 else ""
    axis = caches_in_words(min(curve)).ljust(len(bars) * thickness - len(last)) + last
    chart.append(" " * margin + axis, "dim")
    title = plain(f"{scenario.name}, {objective.unit or objective.subject}")
    return Panel(
        chart, title=title, title_align="left", width=width, height=height, border_style="dim"
    )


def _bars(curve: dict[int, float | None], most: int) -> list[float | None]:
    """List the bars' values. Where the counts do not all fit, a bar is the lowest of several."""
    values = [curve[count] for count in sorted(curve)]
    per_bar = math.ceil(len(values) / most)
    bars = []
    for start in range(0, len(values), per_bar):
        known = [value for value in values[start : start + per_bar] if value is not None]
        bars.append(min(known, default=None))
    return bars


def _block(value: float | None, top: float | None, row: int, rows: int) -> str:
    """Give a bar's character in one row. Rows count from the bottom, and `top` fills them all."""
    if value is None:
        return "·" if row == 0 else " "
    eighths = max(1, round(8 * rows * value / (top or 1)))
    eighths_in_row = min(8, max(0, eighths - 8 * row))
    return _BLOCKS[eighths_in_row]
