"""This module runs settings side by side, each as a sweep with a results folder of its own."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import polars as pl

from runner.analysis.results import rebuild_results
from runner.analysis.schemas import conform
from runner.store.files import digest
from runner.store.folder import Folder
from runner.sweep.backlog import Backlog
from runner.sweep.executor import Executor
from runner.sweep.request import Sweep
from runner.terminal.console import warn
from solver import SearchSettings


class Trials:
    """This runs settings, and reads back their results."""

    def __init__(self, base: Sweep, path: Path, executor: Executor, overwrite: bool) -> None:
        self.base = base
        self.path = path
        self._executor = executor
        self._overwrite = overwrite
        self._opened: set[Path] = set()

    def run(self, settings: dict[str, SearchSettings], seeds: Sequence[int]) -> pl.DataFrame:
        """Run each named setting, and give a table of the runs. Stored ones are not repeated."""
        sweeps = {
            name: replace(self.base, search=search, seeds=seeds)
            for name, search in settings.items()
        }
        folders = {name: self._open(sweep) for name, sweep in sweeps.items()}
        # Two names may mean the same settings, which are then run once.
        name_by_path = {folder.path: name for name, folder in folders.items()}
        pending = []
        for name in name_by_path.values():
            pending += Backlog(sweeps[name], folders[name], self._executor.progress, name).take()
        self._executor.work_off(pending)
        self._executor.raise_if_stopped(self.path)
        self._executor.raise_if_failed()
        return self._read_runs(folders, seeds)

    def _read_runs(self, folders: dict[str, Folder], seeds: Sequence[int]) -> pl.DataFrame:
        """Read each setting's runs of the study's counts and these seeds, and no others."""
        points = []
        for scenario, own_counts in self.base.counts.items():
            points += [(scenario.name, caches) for caches in own_counts or ()]
        counts = pl.DataFrame(points, schema=["scenario", "caches"], orient="row")
        runs = [
            rebuild_results(folder)
            .tables["runs"]
            .join(counts, on=counts.columns, how="semi")
            .filter(pl.col("seed").is_in(list(seeds)))
            .with_columns(setting=pl.lit(name))
            for name, folder in folders.items()
        ]
        return conform("study_runs", runs)

    def _open(self, sweep: Sweep) -> Folder:
        """Make a setting's folder ready. To overwrite it, clear it only the first time."""
        folder = Folder(self.path / "settings" / digest(sweep.settings), warn)
        if self._overwrite and folder.path not in self._opened:
            self._executor.start()
            folder.clear()
        self._opened.add(folder.path)
        folder.check_fits(sweep.settings, list(sweep.counts))
        folder.admit(sweep.settings, list(sweep.counts), sweep.remarks)
        return folder
