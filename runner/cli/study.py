"""`runner study`."""

from typing import Any

from runner.cli.flags import with_flags
from runner.cli.sweep import Job, Overwrite
from runner.study.options import StudyOptions
from runner.sweep.options import PlaceOptions
from runner.terminal.console import warn
from solver import SearchSettings
from solver.scenario.options import ScenarioOptions


@with_flags((StudyOptions, "Study"), (PlaceOptions, "Where"), (SearchSettings, "Search"))
def study(keys: dict[str, Any], job: Job = None, overwrite: Overwrite = False) -> None:
    """Compare search settings over seeds, or tune them for a scenario.

    \b
    Examples:
      runner study --search classic --vary population=100,200,400
      runner study --job jobs/study-selection.toml
      runner study --scenario mine.toml --auto --budget 600
    """
    from runner.study.driver import carry_out
    from runner.sweep.request import with_job

    groups = (StudyOptions, PlaceOptions, ScenarioOptions, SearchSettings)
    carry_out(with_job(keys, job, groups, warn), overwrite)
