"""Draw the charts of a sweep."""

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
from runner.report.style import (
    BLUE,
    COST_COLOURS,
    GREEN,
    GREY,
    MARKERS,
    ORANGE,
    PAGE_WIDTH,
    PURPLE,
    RED,
    SERIES,
    SKY,
    THOUSANDS,
    USUAL_HEIGHT,
    new_chart,
)
from solver import Scenario
from solver.api.inputs import objective_of

_MOST_IN_A_LEGEND = 12  # A chart of more scenarios than this has no legend.

# A baseline can be many times the plan, and must not flatten the curve that matters. So the axis
# ends at no more than so many times the lowest cost, or the highest level of any seed.
_TOP_OVER_CHEAPEST = 4
_TOP_OVER_WORST = 2.5

# Each of these columns of `tradeoff` is a line, with its label, its colour and its dashes.
_BESIDE_THE_PLAN = {
    "unprotected_objective": ("Placed for a normal day", RED, "--"),
    "largest_demands_objective": ("At the largest demands", PURPLE, ":"),
    "greedy_objective": ("One cache at a time", ORANGE, "-."),
    "steered_objective": ("Same sites, steered", GREEN, "-"),
    "lower_bound": ("Lower bound", GREY, "--"),
}


def tradeoff(findings: Findings) -> Figure:
    """Draw the objective against the count, beside the baselines and the bound."""
    scenario = findings.scenario
    curve = findings.curve
    objective = objective_of(scenario)
    figure, axes = new_chart("Caches", objective_label(scenario), (PAGE_WIDTH, 4.2))
    best = curve["objective"] * objective.per_unit
    worst = curve["objective_worst"].fill_null(curve["objective"]) * objective.per_unit
    _draw_plans(axes, findings, best, worst)
    _draw_baselines(axes, curve, objective.per_unit)
    if objective.is_priced:
        _finish_cost_chart(axes, curve, min(best))
    else:
        _finish_level_chart(axes, findings, max(worst))
    figure.legend(loc="outside right upper")
    return figure


def _draw_plans(axes: Axes, findings: Findings, best: pl.Series, worst: pl.Series) -> None:
    """Draw each count's best plan, mark those that are proven, and shade up to the worst seed."""
    scenario = findings.scenario
    counts = findings.curve["caches"]
    axes.plot(
        counts, best, "o-", color=BLUE, linewidth=2.2, markersize=5, label="Best plan", zorder=3
    )
    proven = findings.curve.filter("proven_optimal")
    if len(proven):
        label = "Best on these draws" if scenario.has_forecast_error else "Proven optimal"
        values = proven["objective"] * objective_of(scenario).per_unit
        axes.plot(proven["caches"], values, "s", color=BLUE, mfc="none", ms=11, label=label)
    if (worst > best).any():
        axes.fill_between(counts, best, worst, color=BLUE, alpha=0.2, label="Spread over seeds")


def _draw_baselines(axes: Axes, curve: pl.DataFrame, per_unit: float) -> None:
    for column, (label, colour, dashes) in _BESIDE_THE_PLAN.items():
        # A line that hides behind the plan's says nothing.
        if (curve[column] != curve["objective"]).any():
            values = curve[column] * per_unit
            axes.plot(curve["caches"], values, ".", linestyle=dashes, color=colour, label=label)


def _finish_cost_chart(axes: Axes, curve: pl.DataFrame, cheapest: float) -> None:
    """Stack the cost's parts, mark the counts with no search of their own, and set the axes."""
    parts = {
        f"For {part}": curve[f"{part}_cost"] for part in COST_PARTS if curve[f"{part}_cost"].sum()
    }
    if parts:
        axes.stackplot(
            curve["caches"], *parts.values(), labels=parts, colors=COST_COLOURS, alpha=0.3
        )
    met = curve.remove(pl.col("searched"))
    if len(met):
        axes.plot(
            met["caches"],
            met["objective"],
            "o",
            color=BLUE,
            markerfacecolor="white",
            label="Met on the way",
            zorder=4,
        )
    axes.yaxis.set_major_formatter(THOUSANDS)
    _from_zero_up_to(axes, _TOP_OVER_CHEAPEST * cheapest)
    _whole_numbers(axes)


def _finish_level_chart(axes: Axes, findings: Findings, highest: float) -> None:
    """Add a protected plan's normal day, and set the axes, with one for the caches' price."""
    scenario = findings.scenario
    curve = findings.curve
    if scenario.protect:
        intact = curve["intact_objective"] * objective_of(scenario).per_unit
        axes.plot(curve["caches"], intact, color=SKY, label="Best plan, normal day")
    _from_zero_up_to(axes, _TOP_OVER_WORST * highest)
    _whole_numbers(axes)
    if scenario.cache_cost not in (0, 1) and not scenario.providers:
        to_cost = partial(np.multiply, scenario.cache_cost)
        to_count = partial(np.multiply, 1 / scenario.cache_cost)
        axes.secondary_xaxis("top", (to_cost, to_count)).set_xlabel("Cost")


def _from_zero_up_to(axes: Axes, most: float) -> None:
    _, top = axes.get_ylim()
    axes.set_ylim(0, min(top, most) or 1)


def gains(findings: Findings) -> Figure:
    """Draw what each added cache takes off the objective."""
    curve = findings.curve
    objective = objective_of(findings.scenario)
    figure, axes = new_chart("Caches", f"Gain per added cache, {objective.unit}".rstrip(", "))
    slopes = -curve["objective"].diff() / curve["caches"].diff()
    heights = slopes[1:] * objective.per_unit
    colours = [BLUE if height >= 0 else RED for height in heights]
    axes.bar(curve["caches"][1:], heights, color=colours)
    axes.axhline(0, color=GREY, linewidth=0.8)
    _whole_numbers(axes)
    return figure


def availability(findings: Findings) -> Figure:
    """Draw the level against the hit ratio, for the fewest caches, the plan and the most."""
    figure, axes = new_chart("Availability (cache hit ratio)", objective_label(findings.scenario))
    counts = sorted(
        {findings.fewest["caches"], findings.best["caches"], findings.curve["caches"][-1]}
    )
    for caches, colour, marker in zip(counts, SERIES, MARKERS, strict=False):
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
    """Draw the best, the mean and the diversity of each generation of the plan's run."""
    scenario = findings.scenario
    plan = findings.best
    caches = None if plan["free_count"] else plan["caches"]
    history = findings.results.table(
        "generations", scenario, seed=plan["seed"], free_count=plan["free_count"]
    )
    if caches is not None:
        history = history.filter(caches=caches)
    rows = (
        history.group_by("generation")
        .agg(pl.min("best"), pl.mean("mean", "diversity"))
        .sort("generation")
    )
    generations = rows["generation"]
    per_unit = objective_of(scenario).per_unit
    marker = "o" if len(rows) == 1 else None  # A line of one point would not show.

    figure, axes = new_chart("Generation", objective_label(scenario), (PAGE_WIDTH, 3.0))
    best = rows["best"] * per_unit
    axes.plot(generations, best, color=BLUE, marker=marker, linewidth=2, label="Best")
    axes.plot(generations, rows["mean"] * per_unit, "--", color=ORANGE, label="Mean")
    right = axes.twinx()
    right.plot(generations, rows["diversity"], ":", color=GREEN, label="Diversity (right)")
    right.set(ylabel="Share of caches unlike the best", ylim=(0, 1))
    right.grid(False)
    _whole_numbers(axes)
    title = f"{caches_in_words(caches)}, seed {plan['seed']}"
    figure.legend(loc="outside right upper", title=title)
    return figure


def side_by_side(every: list[Findings]) -> Figure:
    """Draw each scenario's busiest link against its count, or its cost if caches have a price."""
    has_costs = any(each.scenario.cache_cost != 1 for each in every)
    across = "cost" if has_costs else "caches"
    figure, axes = new_chart(across.capitalize(), "Busiest link, Gb/s", (PAGE_WIDTH, USUAL_HEIGHT))
    lines = []
    for findings, colour, marker in zip(every, cycle(SERIES), cycle(MARKERS)):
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
    for findings, marker in zip(every, cycle(MARKERS)):
        scale = objective_of(findings.scenario).per_unit
        curve = findings.curve
        [line] = axes.plot(curve["caches"], curve["objective"] * scale, marker=marker, ms=4)
        proven = curve.filter("proven_optimal")
        axes.scatter(proven["caches"], proven["objective"] * scale, 80, "none", edgecolors=GREY)
        lines.append(line)
    labels = dict.fromkeys(objective_label(each.scenario) for each in every)
    axes.set(xlabel="Caches", ylabel=" or ".join(labels))
    axes.set_ylim(bottom=0)
    _whole_numbers(axes)
    if 1 < len(every) <= _MOST_IN_A_LEGEND:
        axes.legend(lines, [each.scenario.name for each in every], fontsize="x-small")
    return axes


def charts_of(findings: Findings) -> dict[str, Figure]:
    """Give the charts that have something to show, by the names that the template uses."""
    charts = {"tradeoff": tradeoff(findings)}
    if findings.curve["objective"].n_unique() > 2:
        charts["gains"] = gains(findings)
    has_several_hit_ratios = len(findings.levels) > len(findings.curve)
    # That chart is of today's links, which says little of a plan that widens them.
    if has_several_hit_ratios and not objective_of(findings.scenario).buys_ports:
        charts["availability"] = availability(findings)
    if findings.run and findings.run.generations > 1:
        charts["progress"] = search_progress(findings)
    return charts


def objective_label(scenario: Scenario) -> str:
    """Give the label of an axis that shows the objective."""
    objective = objective_of(scenario)
    return f"{objective.subject.capitalize()}, {objective.unit}".rstrip(", ")


def _whole_numbers(axes: Axes) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
