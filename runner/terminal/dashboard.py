"""The live view of a sweep, which fits 80 × 24; plain log lines where there is no terminal."""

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

_RUN_ROWS = 5
_CURVE_ROWS = 12  # With their frames.
_BLOCKS = " ▁▂▃▄▅▆▇█"


@contextmanager
def showing(progress: Progress) -> Iterator[None]:
    if err.is_terminal and not err.is_dumb_terminal:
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
    if not err.is_terminal or err.is_dumb_terminal:
        yield
        return
    with _live(lambda: Group(_overall(progress, "subtrees"), _status(progress))):
        yield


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
    return Group(_overall(progress), _status(progress), _runs(progress), _curves(progress, width))


def _overall(progress: Progress, tasks: str = "runs") -> Table:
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
    if not progress.workers:
        return Text("Waiting for workers", "dim")
    workers = f"{progress.workers} worker{only_if(progress.workers > 1, 's')}"
    failed = f" · {len(progress.failures)} failed" if progress.failures else ""
    return Text(f"{workers} · {progress.evaluations_per_second:,.0f} evaluations/s{failed}", "dim")


def _runs(progress: Progress) -> Panel:
    table = Table(box=None, expand=True, pad_edge=False)
    table.add_column("  Scenario", ratio=1, no_wrap=True)
    for header in ("Caches", "Seed", "Phase", "Generation", "Best"):
        table.add_column(header, justify="right", no_wrap=True)
    running = list(progress.running.items())
    # A short run ends before it has reported, so the latest to finish fill the spare rows.
    for run, state in (running + list(progress.latest))[:_RUN_ROWS]:
        is_done = state.share_done == 1
        best = "starting" if state.best is None else objective_of(run.scenario).amount(state.best)
        name = plain(f"{'✓' if is_done else ' '} {run.scenario.name} {run.variant}")
        figures = (
            "any" if run.caches is None else str(run.caches),
            str(run.seed),
            state.phase,
            str(state.generation),
            best.rjust(12),
        )
        table.add_row(name, *figures, style="dim" if is_done else "")
    title = f"Searching ({len(running)})"
    return Panel(table, title=title, title_align="left", height=_RUN_ROWS + 3, border_style="dim")


def _curves(progress: Progress, width: int) -> Table:
    curves = list(progress.curves.items())[:4]
    across, down = 1 + (len(curves) > 1), 1 + (len(curves) > 2)
    panels = [_curve(s, dict(c), width // across, _CURVE_ROWS // down) for s, c in curves]
    grid = Table.grid()
    for start in range(0, len(panels), 2):
        grid.add_row(*panels[start : start + 2])
    return grid


def _curve(scenario: Scenario, curve: dict[int, float | None], width: int, height: int) -> Panel:
    """A bar per count, from zero. Where they do not all fit, a bar is the lowest of several."""
    counts, rows = sorted(curve), height - 3
    margin = max(5, *(len(objective_of(scenario).figure(value)) for value in curve.values())) + 1
    room = max(1, width - 4 - margin)
    per_bar = -(-len(counts) // room)
    bars = [
        min((v for c in counts[at : at + per_bar] if (v := curve[c]) is not None), default=None)
        for at in range(0, len(counts), per_bar)
    ]
    top = max((value for value in bars if value is not None), default=None)
    thickness = min(4, room // len(bars))
    chart = Text(no_wrap=True)
    for row in reversed(range(rows)):
        label = objective_of(scenario).figure(top) if row == rows - 1 else "0" if row == 0 else ""
        chart.append(f"{label} ".rjust(margin), "dim")
        for value in bars:
            eighths = 0 if value is None else max(1, round(8 * rows * value / (top or 1)))
            block = (
                "·" if value is None and row == 0 else _BLOCKS[min(8, max(0, eighths - 8 * row))]
            )
            chart.append(block * thickness, "cyan")
        chart.append("\n")
    last = f" {counts[-1]}" if len(counts) > 1 else ""
    axis = caches_in_words(counts[0]).ljust(len(bars) * thickness - len(last)) + last
    chart.append(" " * margin + axis, "dim")
    title = plain(
        f"{scenario.name}, {objective_of(scenario).unit or objective_of(scenario).subject}"
    )
    return Panel(
        chart, title=title, title_align="left", width=width, height=height, border_style="dim"
    )
