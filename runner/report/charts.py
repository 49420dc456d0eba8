"""The charts of a sweep."""

from functools import partial
from itertools import cycle

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from runner.analysis.claims import COST_PARTS
from runner.analysis.findings import Findings
from runner.analysis.wording import caches_in_words
from runner.report.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SERIES, SKY, new_chart
from solver import Scenario
from solver.api.inputs import objective_of

_MOST_IN_A_LEGEND = 12
_BESIDE_THE_PLAN = {
    "unprotected_objective": ("Placed for a normal day", RED, "--"),
    "largest_demands_objective": ("At the largest demands", PURPLE, ":"),
    "greedy_objective": ("One cache at a time", ORANGE, "-."),
    "steered_objective": ("Same sites, steered", GREEN, "-"),
    "lower_bound": ("Lower bound", GREY, "--"),
}


def tradeoff(findings: Findings) -> Figure:
    """The objective against the count, beside the baselines and the bound."""
    scenario, curve = findings.scenario, findings.curve
    figure, axes = new_chart("Caches", load_label(scenario), (10.8, 4.2))
    counts, scale = curve["caches"], objective_of(scenario).per_unit
    is_priced = objective_of(scenario).is_priced
    best = curve["objective"] * scale
    worst = curve["objective_worst"].fill_null(curve["objective"]) * scale
    axes.plot(
        counts, best, "o-", color=BLUE, linewidth=2.2, markersize=5, label="Best plan", zorder=3
    )
    if len(proven := curve.filter("proven_optimal")):
        label = "Best on these draws" if scenario.has_forecast_error else "Proven optimal"
        levels = proven["objective"] * scale
        axes.plot(proven["caches"], levels, "s", color=BLUE, mfc="none", ms=11, label=label)
    if (worst > best).any():
        axes.fill_between(counts, best, worst, color=BLUE, alpha=0.2, label="Spread over seeds")
    for column, (label, colour, dashes) in _BESIDE_THE_PLAN.items():
        # A line that hides behind the plan's says nothing.
        if (curve[column] != curve["objective"]).any():
            axes.plot(
                counts, curve[column] * scale, ".", linestyle=dashes, color=colour, label=label
            )
    if is_priced:
        parts = {
            f"For {part}": curve[f"{part}_cost"]
            for part in COST_PARTS
            if curve[f"{part}_cost"].sum()
        }
        if parts:
            axes.stackplot(
                counts,
                *parts.values(),
                labels=parts,
                colors=[SKY, GREEN, ORANGE, PURPLE, GREY],
                alpha=0.3,
            )
        if len(met := curve.remove(pl.col("searched"))):
            label = "Met on the way"
            axes.plot(
                met["caches"],
                met["objective"],
                "o",
                color=BLUE,
                markerfacecolor="white",
                label=label,
                zorder=4,
            )
        axes.yaxis.set_major_formatter("{x:,.10g}")
    elif scenario.protect:
        axes.plot(
            counts, curve["intact_objective"] * scale, color=SKY, label="Best plan, normal day"
        )
    # A baseline can be many times the plan, and must not flatten the curve that matters.
    axes.set_ylim(0, min(axes.get_ylim()[1], 4 * min(best) if is_priced else 2.5 * max(worst)) or 1)
    _whole_numbers(axes)
    if (cost := scenario.cache_cost) not in (0, 1) and not (is_priced or scenario.providers):
        axes.secondary_xaxis(
            "top", (partial(np.multiply, cost), partial(np.multiply, 1 / cost))
        ).set_xlabel("Cost")
    figure.legend(loc="outside right upper")
    return figure


def gains(findings: Findings) -> Figure:
    scenario, curve = findings.scenario, findings.curve
    figure, axes = new_chart(
        "Caches", f"Gain per added cache, {objective_of(scenario).unit}".rstrip(", ")
    )
    relief = (-curve["objective"].diff() / curve["caches"].diff())[1:] * objective_of(
        scenario
    ).per_unit
    axes.bar(curve["caches"][1:], relief, color=[BLUE if each >= 0 else RED for each in relief])
    axes.axhline(0, color=GREY, linewidth=0.8)
    _whole_numbers(axes)
    return figure


def availability(findings: Findings) -> Figure:
    figure, axes = new_chart("Availability (cache hit ratio)", load_label(findings.scenario))
    counts = sorted(
        {findings.fewest["caches"], findings.best["caches"], findings.curve["caches"][-1]}
    )
    for caches, colour, marker in zip(counts, SERIES, "os^", strict=False):
        levels = findings.levels.filter(caches=caches)
        loads = levels["objective"] * objective_of(findings.scenario).per_unit
        axes.plot(
            levels["availability"],
            loads,
            marker=marker,
            color=colour,
            label=caches_in_words(caches),
        )
    axes.set_ylim(bottom=0)
    axes.legend()
    return figure


def search_progress(findings: Findings) -> Figure:
    """Of the run behind the recommended plan."""
    scenario, run = findings.scenario, findings.best
    history = findings.results.table(
        "generations", scenario, seed=run["seed"], free_count=run["free_count"]
    )
    history = history if run["free_count"] else history.filter(caches=run["caches"])
    rows = (
        history.group_by("generation")
        .agg(pl.min("best"), pl.mean("mean", "diversity"))
        .sort("generation")
    )
    figure, axes = new_chart("Generation", load_label(scenario), (10.8, 3.0))
    scale, marker = objective_of(scenario).per_unit, "o" if len(rows) == 1 else None
    axes.plot(
        rows["generation"],
        rows["best"] * scale,
        color=BLUE,
        marker=marker,
        linewidth=2,
        label="Best",
    )
    axes.plot(rows["generation"], rows["mean"] * scale, "--", color=ORANGE, label="Mean")
    other = axes.twinx()
    other.plot(rows["generation"], rows["diversity"], ":", color=GREEN, label="Diversity (right)")
    other.set(ylabel="Share of caches unlike the best", ylim=(0, 1))
    other.grid(False)
    _whole_numbers(axes)
    figure.legend(
        loc="outside right upper",
        title=caches_in_words(None if run["free_count"] else run["caches"])
        + f", seed {run['seed']}",
    )
    return figure


def side_by_side(every: list[Findings]) -> Figure:
    has_costs = any(each.scenario.cache_cost != 1 for each in every)
    across = "cost" if has_costs else "caches"
    figure, axes = new_chart(across.capitalize(), "Busiest link, Gb/s", (10.8, 3.4))
    lines = []
    for findings, colour, marker in zip(every, cycle(SERIES), cycle("os^Dv")):
        curve = findings.curve
        lines += axes.plot(
            curve[across], curve["max_link_gbps"], marker=marker, markersize=4, color=colour
        )
    axes.set_ylim(bottom=0)
    _whole_numbers(axes)
    figure.legend(lines, [each.scenario.name for each in every], loc="outside right upper")
    return figure


def draw_curves(every: list[Findings], axes: Axes) -> Axes:
    """Draw each scenario's objective against the count, and ring the plans that are proven."""
    lines = []
    for findings, marker in zip(every, cycle("os^Dv")):
        scale = objective_of(findings.scenario).per_unit
        curve = findings.curve
        [line] = axes.plot(curve["caches"], curve["objective"] * scale, marker=marker, ms=4)
        proven = curve.filter("proven_optimal")
        axes.scatter(proven["caches"], proven["objective"] * scale, 80, "none", edgecolors=GREY)
        lines.append(line)
    labels = dict.fromkeys(load_label(each.scenario) for each in every)
    axes.set(xlabel="Caches", ylabel=" or ".join(labels))
    axes.set_ylim(bottom=0)
    _whole_numbers(axes)
    if 1 < len(every) <= _MOST_IN_A_LEGEND:
        axes.legend(lines, [each.scenario.name for each in every], fontsize="x-small")
    return axes


def charts_of(findings: Findings) -> dict[str, Figure]:
    """Those that have something to show."""
    charts = {"tradeoff": tradeoff(findings)}
    if findings.curve["objective"].n_unique() > 2:
        charts["gains"] = gains(findings)
    if len(findings.levels) > len(findings.curve) and not objective_of(findings.scenario).is_priced:
        charts["availability"] = availability(findings)
    if findings.run and findings.run.generations > 1:
        charts["progress"] = search_progress(findings)
    return charts


def load_label(scenario: Scenario) -> str:
    objective = objective_of(scenario)
    return f"{objective.subject.capitalize()}, {objective.unit}".rstrip(", ")


def _whole_numbers(axes: Axes) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
