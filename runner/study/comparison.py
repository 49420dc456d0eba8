"""This module makes the table, the listing and the plot that compare settings."""

import polars as pl
from matplotlib.figure import Figure

from runner.analysis.schemas import conform
from runner.analysis.wording import Listing, caches_in_words
from runner.report.style import BLUE, GREY, ORANGE
from solver import Scenario
from solver.api.inputs import objective_of

Point = tuple[Scenario, int, pl.DataFrame]  # A scenario, a count, and a row for each setting.
_POINTS_PLOTTED = 12  # The plot has panels for at most this many points.


def summarise(runs: pl.DataFrame) -> pl.DataFrame:
    """Sum up the runs of each scenario, count and setting over their seeds."""
    summary = runs.group_by("scenario", "caches", "setting").agg(
        pl.mean("cpu_seconds", "evaluations"),
        seeds=pl.len(),
        objective_mean=pl.mean("objective"),
        objective_best=pl.min("objective"),
        objective_worst=pl.max("objective"),
        mean_link_gbps=pl.mean("max_link_gbps"),
        best_link_gbps=pl.min("max_link_gbps"),
    )
    return conform("study", [summary])


def points_of(
    summary: pl.DataFrame, counts: dict[Scenario, list[int] | None], order: list[str]
) -> list[Point]:
    """List each scenario and count with its rows, in the order in which the settings were given."""
    ordered = summary.sort(pl.col("setting").cast(pl.Enum(order)))
    points = []
    for scenario, own_counts in counts.items():
        for caches in own_counts or ():
            rows = ordered.filter(scenario=scenario.name, caches=caches)
            points.append((scenario, caches, rows))
    return points


def listing_of(point: Point) -> Listing:
    """Lay out one point's settings for the screen."""
    scenario, caches, table = point
    objective = objective_of(scenario)
    rows = []
    for row in table.iter_rows(named=True):
        figures = [objective.figure(row[f"objective_{kind}"]) for kind in ("mean", "best", "worst")]
        rows.append([row["setting"], *figures, f"{row['cpu_seconds']:,.2f}"])
    title = f"{scenario.name}, {caches_in_words(caches)}, in {objective.unit}"
    return Listing(title, ["Setting", "Mean", "Best", "Worst", "CPU s per run"], rows)


def plot(points: list[Point]) -> Figure:
    """Draw two panels for each point: the objective of each setting, and its CPU time."""
    points = points[:_POINTS_PLOTTED]
    _, _, first_table = points[0]
    height = min(120, len(points) * (1.3 + 0.28 * len(first_table)))  # In inches.
    drawing = Figure(figsize=(10.8, height), layout="constrained")
    panels = drawing.subplots(len(points), 2, squeeze=False, sharey="row", width_ratios=(2, 1))
    for (scenario, caches, table), (loads, times) in zip(points, panels, strict=True):
        objective = objective_of(scenario)
        mean = table["objective_mean"] * objective.per_unit
        best = table["objective_best"] * objective.per_unit
        worst = table["objective_worst"] * objective.per_unit
        rows = range(len(table))
        loads.hlines(rows, best, worst, color=GREY, linewidth=1, label="Best to worst")
        loads.plot(best, rows, "s", color=ORANGE, label="Best")
        loads.plot(mean, rows, "o", color=BLUE, markersize=5, label="Mean")
        loads.set_yticks(rows, table["setting"])
        loads.set(title=f"{scenario.name}, {caches_in_words(caches)}", xlabel=objective.unit)
        loads.invert_yaxis()
        times.barh(rows, table["cpu_seconds"], 0.6, color=GREY)
        times.set_xlabel("CPU seconds per run")
    drawing.legend(*panels[0][0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return drawing
