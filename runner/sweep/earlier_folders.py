"""Growing a folder that an earlier release began, under the rules that it began with."""

from dataclasses import replace
from pathlib import Path

from runner.store.folder import Folder
from runner.store.migrations import as_before_format_3
from runner.sweep.request import Sweep, Warn


def with_its_folder(
    sweep: Sweep, out: str | None, may_adopt: bool, warn: Warn
) -> tuple[Sweep, Folder]:
    """The sweep as it is, unless the same command once made a folder under the earlier rules."""
    earlier = {scenario: as_before_format_3(scenario) for scenario in sweep.counts}
    as_then = replace(sweep, counts={earlier[s]: counts for s, counts in sweep.counts.items()})
    folder = Folder(Path(out) if out else as_then.default_folder(), warn)
    begun = folder.begun_by_earlier_releases() if may_adopt else []
    if not (kept := [s for s in sweep.counts if s.name in begun and earlier[s] != s]):
        return sweep, Folder(Path(out) if out else sweep.default_folder(), warn)
    for scenario in kept:
        warn(
            f"{scenario.name}: an earlier release began {folder.path}, so its rules are kept: "
            "a lost link's background is dropped, and a group fails whole links. "
            "For today's rules, choose another --out."
        )
    counts = {earlier[s] if s in kept else s: each for s, each in sweep.counts.items()}
    return replace(sweep, counts=counts), folder
