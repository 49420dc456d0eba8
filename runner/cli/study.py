"""`runner study` compares or tunes search settings."""

from typing import Any

from runner.cli.parameters import Job, with_flags
from runner.cli.sweep import Overwrite
from runner.study.flags import StudyOptions
from runner.sweep.flags import ExecutionOptions
from runner.terminal.console import warn
from solver import SearchSettings
from solver.api.inputs import ScenarioKeys


@with_flags((StudyOptions, "Study"), (ExecutionOptions, "Where"), (SearchSettings, "Search"))
def study(keys: dict[str, Any], job: Job = None, overwrite: Overwrite = False) -> None:
    """Compare search settings over seeds, or tune them for a scenario.

    \b
    Examples:
      runner study --search classic --vary population=100,200,400
      runner study --job jobs/study-selection.toml
      runner study --scenario mine.toml --auto --budget 600
    """
    from runner.study.study import run_study
    from runner.sweep.request import with_job

    groups = (StudyOptions, ExecutionOptions, ScenarioKeys, SearchSettings)
    run_study(with_job(keys, job, groups, warn), overwrite)
