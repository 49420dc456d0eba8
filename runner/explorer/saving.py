"""This module makes files of the edited plan. Nothing is written to the results folder."""

import io
import tempfile
import zipfile
from collections import Counter
from dataclasses import replace
from pathlib import Path

from runner.analysis.findings import findings_of
from runner.analysis.results import rebuild_results
from runner.explorer.state import Edited
from runner.report.jobs import as_csv, job_files
from runner.report.workbook import save_workbook
from runner.store.folder import Folder
from runner.sweep import calls
from solver import Result, Scenario
from solver.api import exploring, work
from solver.api.inputs import entry_of

_HEADING = "# For its figures: runner evaluate --job job.toml --plan plan.csv\n"


def job_and_plan(edited: Edited) -> bytes:
    """Make a zip file of the edited scenario and the plan's new caches."""
    scenario = _with_pins_that_hold(edited)
    files = job_files(_HEADING, *work.job_of(scenario))
    new_caches = exploring.new_among(scenario, edited.caches)
    new = Counter(entry_of(scenario, cache) for cache in new_caches)
    rows = [
        {"site": site, "model": model, "year": year, "quantity": count}
        for (site, model, year), count in new.items()
    ]
    files["plan.csv"] = as_csv(rows) if rows else b"site,quantity\n"
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def workbook(edited: Edited) -> bytes:
    """Make the workbook as `report --xlsx` does, from a folder that holds only this plan."""
    scenario = edited.scenario
    plan, _ = edited.planned()
    result = Result(plan, None, False, 0, 0, work.EDITED, 0.0)
    wanted = calls.Wanted([scenario.plan_availability], has_baselines=False)
    record = calls.record_of(scenario, result, wanted)
    with tempfile.TemporaryDirectory() as path:
        folder = Folder(Path(path), lambda text: None)
        folder.admit({}, [scenario], {})
        folder.store_of(scenario.name).write(record, len(plan.sites), 0)
        return save_workbook(findings_of(rebuild_results(folder))).read_bytes()


def _with_pins_that_hold(edited: Edited) -> Scenario:
    """Give the edited scenario with only the pins and bans that the plan keeps to.

    `evaluate` would refuse a plan that goes against its own job.
    """
    pinned = exploring.with_pins(edited.scenario, edited.state.pinned, ())
    met = Counter(pinned.pinned) - Counter(exploring.unmet_pins(pinned, edited.caches))
    return replace(edited.with_bans_that_hold(), pinned=tuple(met.elements()))
