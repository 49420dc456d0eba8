"""The table, listing and plot that compare settings."""

import polars as pl
from matplotlib.figure import Figure

from runner.analysis.schemas import conform
from runner.analysis.wording import Listing, caches_in_words
from runner.report.style import BLUE, GREY, ORANGE
from solver import Scenario
from solver.api.inputs import objective_of

Point = tuple[Scenario, int, pl.DataFrame]
_POINTS_PLOTTED = 12


def summarise(runs: pl.DataFrame) -> pl.DataFrame:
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
    """Each scenario and count with its rows, in the order in which the settings were given."""
    ordered = summary.sort(pl.col("setting").cast(pl.Enum(order)))
    return [
        (s, k, ordered.filter(scenario=s.name, caches=k)) for s in counts for k in counts[s] or ()
    ]


def listing_of(point: Point) -> Listing:
    scenario, caches, table = point
    rows = [
        [
            row["setting"],
            *(
                objective_of(scenario).figure(row[f"objective_{kind}"])
                for kind in ("mean", "best", "worst")
            ),
            f"{row['cpu_seconds']:,.2f}",
        ]
        for row in table.iter_rows(named=True)
    ]
    title = f"{scenario.name}, {caches_in_words(caches)}, in {objective_of(scenario).unit}"
    return Listing(title, ["Setting", "Mean", "Best", "Worst", "CPU s per run"], rows)


def plot(points: list[Point]) -> Figure:
    points = points[:_POINTS_PLOTTED]
    height = min(120, len(points) * (1.3 + 0.28 * len(points[0][2])))
    drawing = Figure(figsize=(10.8, height), layout="constrained")
    panels = drawing.subplots(len(points), 2, squeeze=False, sharey="row", width_ratios=(2, 1))
    for (scenario, caches, table), (loads, times) in zip(points, panels, strict=True):
        mean, best, worst = (
            table[f"objective_{k}"] * objective_of(scenario).per_unit
            for k in ("mean", "best", "worst")
        )
        rows = range(len(table))
        loads.hlines(rows, best, worst, color=GREY, linewidth=1, label="Best to worst")
        loads.plot(best, rows, "s", color=ORANGE, label="Best")
        loads.plot(mean, rows, "o", color=BLUE, markersize=5, label="Mean")
        loads.set_yticks(rows, table["setting"])
        loads.set(
            title=f"{scenario.name}, {caches_in_words(caches)}", xlabel=objective_of(scenario).unit
        )
        loads.invert_yaxis()
        times.barh(rows, table["cpu_seconds"], 0.6, color=GREY)
        times.set_xlabel("CPU seconds per run")
    drawing.legend(*panels[0][0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return drawing
