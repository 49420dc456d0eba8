"""This module has `runner.open_results`, and the `Results` that it gives."""

import os
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

import solver
from runner.analysis import results as stored
from runner.analysis.findings import Findings, findings_of
from runner.analysis.schemas import conform
from runner.analysis.variants.overview import overview_of
from runner.analysis.wording import caches_in_words, counted
from runner.store.folder import LATER_TABLES, Folder
from runner.store.records import entries_of
from solver.api.inputs import as_html, listing, objective_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LINES = 12  # Printed results name at most this many scenarios.


@dataclass(frozen=True, repr=False, eq=False)
class Results:
    """This is a results folder in memory. Get one from `run_sweep` or `open_results`.

    Attributes:
        folder: Where it is.
        scenarios: Each `solver.Scenario` that has a plan, by its name.

    Each other attribute is the table of that name, as a Polars frame. One that the folder lacks
    has no rows. The manual's page on tables describes their columns.

    Example:
        >>> import runner
        >>> results = runner.run_sweep("bornholm-ring", caches=[41, 42], seeds=1, backend="local")
        >>> results.tradeoff["caches"].to_list(), len(results.plan().sites)
        ([41, 42], 41)
    """

    folder: Path
    scenarios: dict[str, solver.Scenario]
    tradeoff: pl.DataFrame
    runs: pl.DataFrame
    availability: pl.DataFrame
    links: pl.DataFrame
    sites: pl.DataFrame
    assignments: pl.DataFrame
    generations: pl.DataFrame
    purchases: pl.DataFrame
    shortfalls: pl.DataFrame
    providers: pl.DataFrame
    provider_links: pl.DataFrame
    gateways: pl.DataFrame
    variants: pl.DataFrame
    cross: pl.DataFrame
    failures: pl.DataFrame
    failure_links: pl.DataFrame
    rollout: pl.DataFrame
    _stored: stored.Results

    def plan(self, caches: int | None = None, scenario: str | None = None) -> solver.Plan:
        """Give a stored plan, with its loads worked out as `solver.evaluate` does.

        Args:
            caches: Its count. By default, the one that the findings recommend.
            scenario: The name of its scenario or variant, if the folder has several.

        Returns:
            The plan.
        """
        findings = Findings(self._stored, self._one(scenario), caches)
        return solver.evaluate(findings.scenario, entries_of(findings.best))

    def plot_curve(self, ax: "Axes | None" = None, scenario: str | None = None) -> "Axes":
        """Draw the objective against the number of caches.

        Args:
            ax: The Matplotlib axes to draw on. By default, those of a new figure.
            scenario: The name of one scenario or variant. By default, each gets a line.

        Returns:
            The axes.
        """
        from runner.report.charts import draw_curves  # Matplotlib is slow to import.
        from solver.api.drawing import new_axes

        chosen = self._stored.chosen([scenario] if scenario else None)
        return draw_curves([Findings(self._stored, each) for each in chosen], ax or new_axes())

    def plot_map(
        self, ax: "Axes | None" = None, caches: int | None = None, scenario: str | None = None
    ) -> "Axes":
        """Draw a plan's caches and loads on the network.

        Args:
            ax: The Matplotlib axes to draw on. By default, those of a new figure.
            caches, scenario: Which plan, as for `plan`.

        Returns:
            The axes.
        """
        return self.plan(caches, scenario).plot_map(ax)

    def _one(self, name: str | None) -> solver.Scenario:
        """Give the named scenario, or else the only one."""
        first, *others = self._stored.chosen([name] if name else None)
        if others:
            names = listing(map(repr, self.scenarios))
            raise solver.InputError(f"There are several scenarios. Give scenario= one of {names}.")
        return first

    def _lines(self) -> list[tuple[str, str]]:
        """List the labels and texts with which the results are printed."""
        lines = [(str(self.folder), counted(len(self.runs), "run"))]
        for scenario in self._stored.scenarios[:_MOST_LINES]:
            best = Findings(self._stored, scenario).best
            amount = objective_of(scenario).amount(best["objective"])
            lines.append((scenario.name, f"{amount} with {caches_in_words(best['caches'])}"))
        if len(self.scenarios) > _MOST_LINES:
            lines.append(("…", f"{len(self.scenarios) - _MOST_LINES:,} more"))
        return lines

    def __repr__(self) -> str:
        return "\n".join(f"{label}: {text}" for label, text in self._lines())

    def _repr_html_(self) -> str:
        return as_html(self._lines())


def open_results(folder: str | os.PathLike[str]) -> Results:
    """Read a results folder of any release.

    Args:
        folder: The folder that a sweep has named.

    Returns:
        Its tables and its plans.

    Raises:
        InputError: If it is no results folder, or holds no plan yet.

    Example:
        >>> import runner
        >>> _ = runner.run_sweep("bornholm-ring", caches=42, seeds=1, backend="local", out="ring")
        >>> runner.open_results("ring")
        ring: 1 run
        bornholm-ring: 4.84 Gb/s with 42 caches
    """
    return results_in(Path(folder), lambda text: warnings.warn(text, stacklevel=2))


def results_in(path: Path, warn: Callable[[str], None]) -> Results:
    """Read a folder's tables, with an empty one for each that it lacks."""
    results = stored.read_results(Folder(path, warn))
    if results.folder.variants and "cross" not in results.tables:  # Its sweep was cut short.
        overview_of(findings_of(results))
    absent = {name: conform(name, []) for name in ("cross", *LATER_TABLES)}
    absent["variants"] = pl.DataFrame(schema={"scenario": pl.String, "base": pl.String})
    scenarios = {each.name: each for each in results.scenarios}
    tables = absent | results.tables
    return Results(path, scenarios, **tables, _stored=results)
