"""Draw the recommended plan's spending, and how it fares when the forecast is off."""

import numpy as np
from matplotlib.figure import Figure

from runner.analysis.findings import Findings
from runner.analysis.wording import link_in_words
from runner.report.sheets import BUDGET_KINDS
from runner.report.style import (
    BLUE,
    COST_COLOURS,
    GREY,
    HALF_WIDTH,
    PAGE_WIDTH,
    RED,
    SKY,
    THOUSANDS,
    USUAL_HEIGHT,
    new_chart,
)

_LINKS_SHOWN = 20  # The chart of ranges has at most so many links.
_LONGEST_NAME = 24  # A link's name is cut to so many letters there.


def spending(findings: Findings) -> Figure:
    """Draw the spending by year and kind, as it is paid."""
    figure, axes = new_chart("", "Spending, not discounted", (PAGE_WIDTH, 3.0))
    years = findings.scenario.years
    labels = [str(year) for year in years]
    purchases = findings.rows("purchases")
    below = np.zeros(len(years))
    for (kind, items), colour in zip(BUDGET_KINDS.items(), COST_COLOURS, strict=True):
        rows = [row for row in purchases if row["item"] in items]
        by_year = [sum(row["spent"] for row in rows if row["year"] == year) for year in years]
        spent = np.array(by_year)
        if spent.any():
            axes.bar(labels, spent, width=0.6, bottom=below, color=colour, label=kind)
            below = below + spent
    axes.yaxis.set_major_formatter(THOUSANDS)
    figure.legend(loc="outside right upper", reverse=True)
    return figure


def link_ranges(findings: Findings) -> Figure:
    """Draw the range over the draws of each of the links that come nearest to their limits."""
    ranges = 100 * np.array(findings.review.forecast.link_ranges)
    lowest, low, median, high, highest = ranges.T
    shown = np.lexsort((-median, -high))[:_LINKS_SHOWN]  # The last key decides first.
    rows = range(len(shown))
    height = max(USUAL_HEIGHT, 1.3 + 0.2 * len(shown))
    figure, axes = new_chart("Worst case, % of the link's limit", "", (HALF_WIDTH, height))
    axes.hlines(rows, lowest[shown], highest[shown], color=GREY, linewidth=1, label="All draws")
    axes.hlines(rows, low[shown], high[shown], color=SKY, linewidth=6, label="9 in 10")
    axes.plot(median[shown], rows, "|", color=BLUE, markersize=8, markeredgewidth=2, label="Median")
    axes.axvline(100, color=RED, linewidth=1.2)
    names = [link_in_words(findings.scenario, link)[:_LONGEST_NAME] for link in shown]
    axes.set_yticks(rows, names, fontsize=8)
    axes.invert_yaxis()
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def confidence(findings: Findings) -> Figure:
    """Draw what the plan's caches cost with the ports that each confidence needs."""
    figure, axes = new_chart("Confidence, %", "Cost with these caches")
    shares, costs = np.array(findings.detail.costs_by_confidence).T
    axes.plot(100 * shares, costs, "o", color=BLUE, linestyle=":")
    if findings.scenario.has_forecast_error:
        axes.axvline(
            100 * findings.scenario.confidence, color=GREY, linewidth=1, label="As planned"
        )
        axes.legend()
    axes.yaxis.set_major_formatter(THOUSANDS)
    axes.set_ylim(0, 1.1 * costs.max() or 1)
    return figure


def plan_charts_of(findings: Findings) -> dict[str, Figure]:
    """Give the charts that have something to show, by the names that the template uses."""
    charts = {}
    if findings.scenario.years and findings.best["total_cost"]:
        charts["spending"] = spending(findings)
    if findings.review.forecast.link_ranges:
        charts["link_ranges"] = link_ranges(findings)
    if findings.detail.costs_by_confidence:
        charts["confidence"] = confidence(findings)
    return charts
