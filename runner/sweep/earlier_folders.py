"""A folder that an earlier release began grows under its rules, but without its mistakes."""

from dataclasses import replace
from pathlib import Path

from runner.analysis.wording import counted
from runner.store.corrections import doubts_in
from runner.store.folder import Folder
from runner.store.migrations import as_before_format_3
from runner.sweep.request import Sweep
from runner.sweep.scenarios import Warn
from solver import Scenario


def with_its_folder(
    sweep: Sweep, out: str | None, may_adopt: bool, warn: Warn
) -> tuple[Sweep, Folder]:
    """Give the sweep to run, and the folder for its results.

    The sweep stays as it is, unless the same command once made a folder under the earlier rules.
    """
    earlier = {scenario: as_before_format_3(scenario) for scenario in sweep.counts}
    as_then = _with_scenarios(sweep, earlier)
    folder = Folder(Path(out) if out else as_then.default_folder(), warn)
    begun = folder.begun_by_earlier_releases() if may_adopt else []
    kept = {now: then for now, then in earlier.items() if now.name in begun and then != now}
    if not kept:
        return sweep, Folder(Path(out) if out else sweep.default_folder(), warn)
    for scenario in kept:
        warn(
            f"{scenario.name}: an earlier release began {folder.path}, so its rules are kept: "
            "a lost link's background is dropped, and a group fails whole links. "
            "For today's rules, choose another --out."
        )
    return _with_scenarios(sweep, kept), folder


def _with_scenarios(sweep: Sweep, replacements: dict[Scenario, Scenario]) -> Sweep:
    """Give the sweep with some of its scenarios replaced by others."""
    counts = {replacements.get(scenario, scenario): own for scenario, own in sweep.counts.items()}
    return replace(sweep, counts=counts)


def set_aside_doubtful_runs(sweep: Sweep, folder: Folder) -> None:
    """Take out what a correction bears on, so that the sweep works it out again."""
    for scenario in sweep.counts:
        store = folder.store_of(scenario.name)
        doubts = folder.doubts_about(scenario.name)
        if doubts and store.scenario == scenario:  # Any measured figures were of each direction.
            doubts = doubts_in(store, is_read_right=True)
        if not doubts:
            continue
        from runner.analysis.results import set_aside_later_rows

        counts = [count for doubt in doubts for count in doubt.counts]
        set_aside_later_rows(folder, scenario.name, counts)
        for doubt in doubts:
            store.set_aside(doubt.run, doubt.counts)
        folder.warn(
            f"{scenario.name}: {counted(len(doubts), 'run')} of an earlier release may be wrong, "
            f"and will be worked out again. The old records are in {store.aside.path}."
        )
