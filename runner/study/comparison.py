"""The table, listing and plot that compare settings."""

import polars as pl
from matplotlib.figure import Figure

from runner.analysis.schemas import conform
from runner.analysis.wording import Listing, caches_in_words, figure, per_objective, unit_of
from runner.report.style import BLUE, GREY, ORANGE
from solver import Scenario

Case = tuple[Scenario, int, pl.DataFrame]
_CASES_PLOTTED = 12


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


def cases_of(
    summary: pl.DataFrame, counts: dict[Scenario, list[int]], order: list[str]
) -> list[Case]:
    """Each scenario and count with its rows, in the order in which the settings were given."""
    ordered = summary.sort(pl.col("setting").cast(pl.Enum(order)))
    return [(s, k, ordered.filter(scenario=s.name, caches=k)) for s in counts for k in counts[s]]


def listing_of(case: Case) -> Listing:
    scenario, caches, table = case
    rows = [
        [
            row["setting"],
            *(figure(scenario, row[f"objective_{kind}"]) for kind in ("mean", "best", "worst")),
            f"{row['cpu_seconds']:,.2f}",
        ]
        for row in table.iter_rows(named=True)
    ]
    title = f"{scenario.name}, {caches_in_words(caches)}, in {unit_of(scenario)}"
    return Listing(title, ["Setting", "Mean", "Best", "Worst", "CPU s per run"], rows)


def plot(cases: list[Case]) -> Figure:
    cases = cases[:_CASES_PLOTTED]
    height = min(120, len(cases) * (1.3 + 0.28 * len(cases[0][2])))
    drawing = Figure(figsize=(10.8, height), layout="constrained")
    panels = drawing.subplots(len(cases), 2, squeeze=False, sharey="row", width_ratios=(2, 1))
    for (scenario, caches, table), (loads, times) in zip(cases, panels, strict=True):
        mean, best, worst = (
            table[f"objective_{k}"] * per_objective(scenario) for k in ("mean", "best", "worst")
        )
        rows = range(len(table))
        loads.hlines(rows, best, worst, color=GREY, linewidth=1, label="Best to worst")
        loads.plot(best, rows, "s", color=ORANGE, label="Best")
        loads.plot(mean, rows, "o", color=BLUE, markersize=5, label="Mean")
        loads.set_yticks(rows, table["setting"])
        loads.set(title=f"{scenario.name}, {caches_in_words(caches)}", xlabel=unit_of(scenario))
        loads.invert_yaxis()
        times.barh(rows, table["cpu_seconds"], 0.6, color=GREY)
        times.set_xlabel("CPU seconds per run")
    drawing.legend(*panels[0][0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return drawing
