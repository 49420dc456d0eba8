"""The charts of the recommended plan: its spending, and how it fares when the forecast is off."""

import numpy as np
from matplotlib.figure import Figure

from runner.analysis.findings import Findings
from runner.analysis.wording import link_in_words
from runner.report.sheets import BUDGET_KINDS
from runner.report.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, new_chart

_LINKS_SHOWN = 20


def spending(findings: Findings) -> Figure:
    """By year and kind, as it is paid."""
    figure, axes = new_chart("", "Spending, not discounted", (10.8, 3.0))
    years, rows = findings.scenario.years, findings.rows("purchases")
    below = np.zeros(len(years))
    for (kind, items), colour in zip(
        BUDGET_KINDS.items(), (SKY, GREEN, ORANGE, PURPLE, GREY), strict=True
    ):
        spent = np.array(
            [sum(r["spent"] for r in rows if r["year"] == y and r["item"] in items) for y in years]
        )
        if spent.any():
            axes.bar(list(map(str, years)), spent, 0.6, below, color=colour, label=kind)
            below = below + spent
    axes.yaxis.set_major_formatter("{x:,.10g}")
    figure.legend(loc="outside right upper", reverse=True)
    return figure


def link_ranges(findings: Findings) -> Figure:
    """Of the links that come nearest to their limits."""
    ranges = 100 * np.array(findings.review.forecast.link_ranges)
    shown = np.lexsort((-ranges[:, 2], -ranges[:, 3]))[:_LINKS_SHOWN]
    figure, axes = new_chart(
        "Worst case, % of the link's limit", "", (5.4, max(3.4, 1.3 + 0.2 * len(shown)))
    )
    rows, (lowest, low, median, high, highest) = range(len(shown)), ranges[shown].T
    axes.hlines(rows, lowest, highest, color=GREY, linewidth=1, label="All draws")
    axes.hlines(rows, low, high, color=SKY, linewidth=6, label="9 in 10")
    axes.plot(median, rows, "|", color=BLUE, markersize=8, markeredgewidth=2, label="Median")
    axes.axvline(100, color=RED, linewidth=1.2)
    axes.set_yticks(rows, [link_in_words(findings.scenario, at)[:24] for at in shown], fontsize=8)
    axes.invert_yaxis()
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def confidence(findings: Findings) -> Figure:
    figure, axes = new_chart("Confidence, %", "Cost with these caches")
    shares, costs = np.array(findings.detail.costs_by_confidence).T
    axes.plot(100 * shares, costs, "o", color=BLUE, linestyle=":")
    if findings.scenario.has_forecast_error:
        axes.axvline(
            100 * findings.scenario.confidence, color=GREY, linewidth=1, label="As planned"
        )
        axes.legend()
    axes.yaxis.set_major_formatter("{x:,.10g}")
    axes.set_ylim(0, 1.1 * costs.max() or 1)
    return figure


def plan_charts_of(findings: Findings) -> dict[str, Figure]:
    """Those that have something to show."""
    shown = {
        spending: findings.scenario.years and findings.best["total_cost"],
        link_ranges: findings.review.forecast.link_ranges,
        confidence: findings.detail.costs_by_confidence,
    }
    return {chart.__name__: chart(findings) for chart, is_shown in shown.items() if is_shown}
