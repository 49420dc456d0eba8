"""Running settings side by side. Each setting is a sweep with a results folder of its own."""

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
    """Runs settings and reads back their results."""

    def __init__(self, base: Sweep, path: Path, executor: Executor, overwrite: bool) -> None:
        self.base, self.path, self._executor, self._overwrite = base, path, executor, overwrite
        self._opened: set[Path] = set()

    def run(self, settings: dict[str, SearchSettings], seeds: Sequence[int]) -> pl.DataFrame:
        """The runs of each named setting. Those that are stored already are not repeated."""
        sweeps = {name: replace(self.base, search=s, seeds=seeds) for name, s in settings.items()}
        folders = {name: self._open(sweep) for name, sweep in sweeps.items()}
        # Two names may mean the same settings, which are then run once.
        distinct = {folder.path: name for name, folder in folders.items()}.values()
        progress = self._executor.progress
        self._executor.work_off(
            [
                count
                for n in distinct
                for count in Backlog(sweeps[n], folders[n], progress, n).take()
            ]
        )
        self._executor.raise_if_stopped(self.path)
        self._executor.raise_if_failed()
        counts = pl.DataFrame(
            [(s.name, caches) for s, counts in self.base.counts.items() for caches in counts or ()],
            schema=["scenario", "caches"],
            orient="row",
        )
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
        folder = Folder(self.path / "settings" / digest(sweep.settings), warn)
        if self._overwrite and folder.path not in self._opened:
            self._executor.start()
            folder.clear()
        self._opened.add(folder.path)
        folder.check_fits(sweep.settings, list(sweep.counts))
        folder.admit(sweep.settings, list(sweep.counts), sweep.remarks)
        return folder
