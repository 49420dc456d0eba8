import io

import pytest
from rich.console import Console

from runner.sweep.progress import Progress, RunId, Running
from runner.terminal.dashboard import dashboard
from tests.networks import line, named


@pytest.mark.parametrize(("scenarios", "counts", "workers"), [(1, 1, 1), (2, 28, 2), (7, 300, 500)])
def test_the_dashboard_fits_80_by_24(scenarios, counts, workers):
    progress = Progress(total=900, finished=450)
    progress.sample(workers)
    for number in range(scenarios):
        scenario = line([number, 1], 5)
        for caches in range(1, counts + 1):
            progress.plot(scenario, caches, None if caches % 3 == 0 else 2000 / caches)
    for seed in range(workers):
        progress.running[RunId(scenario, 15, seed, "[bold]" * 30)] = Running(
            77, 1159, 0.5, "last year"
        )
    console = Console(file=io.StringIO(), width=80)
    console.print(dashboard(progress, 80))
    shown = console.file.getvalue()
    assert len(shown.splitlines()) < 24
    for expected in (
        "450/900 runs",
        "left",
        "evaluations/s",
        "77",
        "last year",
        "6.72 Gb/s",
        "█",
        "[bold]",
    ):
        assert expected in shown


def test_a_run_too_short_to_report_is_shown_once_it_has_finished():
    progress, console = Progress(total=2), Console(width=80, record=True, file=io.StringIO())
    progress.finish(RunId(named("bornholm-ring"), 21, 2), generation=20, objectives={21: 835})
    console.print(dashboard(progress, 80))
    rows = [row.strip("│").split() for row in console.export_text().splitlines()]
    assert ["✓", "bornholm-ring", "21", "2", "20", "4.84", "Gb/s"] in rows
