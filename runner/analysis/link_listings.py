"""Tables of text with a row for each link, site or gateway."""

from typing import Any

from runner.analysis.wording import (
    Listing,
    case_in_words,
    labels_of,
    link_in_words,
    only_if,
    quarter_in_words,
)
from solver import Scenario
from solver.api.work import RunOut


def measurements(scenario: Scenario) -> Listing:
    """Each link's busier direction, unless the model explains too much of one."""
    rows = []
    for at, link in enumerate(scenario.links):
        if link.measured and link.modelled:
            measured, modelled = link.overexplained or max(
                zip(link.measured, link.modelled, strict=True)
            )
            note = only_if(link.overexplained, "more than was measured")
            rows.append(
                [
                    link_in_words(scenario, at),
                    note,
                    *(f"{gbps:,.2f}" for gbps in (measured, modelled, max(0, measured - modelled))),
                ]
            )
    return Listing(
        "Measured beside modelled load today, in Gb/s",
        ["Link", "The model gives", "Measured", "Modelled", "Background"],
        rows,
        2,
    )


def links_running_out(scenario: Scenario, today: RunOut, planned: RunOut | None) -> Listing:
    """The earliest first. A link that lasts is left out."""
    views = [today, planned] if planned else [today]
    headers = ["Link", "Intact", "After a failure", "Loss of"]
    rows = []
    for at in range(len(scenario.links)):
        if quarters := [
            q for view in views for q in (view.intact[at], view.failed[at]) if q is not None
        ]:
            cells = [cell for view in views for cell in _cells(scenario, view, at)]
            rows.append((min(quarters), [link_in_words(scenario, at), *cells]))
    title = "When each link passes its limit, with nothing bought" + only_if(
        planned, " and with the plan"
    )
    if planned:
        headers += ["Plan: intact", "Plan: after a failure", "Plan: loss of"]
    return Listing(title, headers, [row for _, row in sorted(rows)], len(headers))


def sites_filling(scenario: Scenario, today: RunOut, planned: RunOut | None) -> Listing:
    views, rows = [today, planned] if planned else [today], []
    quarters = [{(node, provider): when for node, provider, when in view.sites} for view in views]
    for node, provider in quarters[-1]:
        name = scenario.nodes[node].label + only_if(
            scenario.providers, f", {scenario.all_providers[provider].name}"
        )
        rows.append(
            [
                name,
                *(
                    _when(scenario, each[node, provider]) if (node, provider) in each else ""
                    for each in quarters
                ),
            ]
        )
    return Listing(
        "When each site fills",
        ["Site", "With nothing bought", *(["With the plan"] if planned else [])],
        rows,
        3,
    )


def _cells(scenario: Scenario, view: RunOut, link: int) -> list[str]:
    case = view.failures[link]
    cause = (
        case_in_words(scenario, case).removeprefix("the loss of ").removesuffix(case.when(scenario))
        if case
        else ""
    )
    return [_when(scenario, view.intact[link]), _when(scenario, view.failed[link]), cause]


def _when(scenario: Scenario, quarter: int | None) -> str:
    if quarter is None:
        return "later"
    words = quarter_in_words(scenario, quarter)
    return words.removeprefix("in ") if scenario.years else words


def gateways(scenario: Scenario, loads: list[dict[str, Any]]) -> Listing:
    """Show rows of the table `gateways`."""
    labels = labels_of(scenario)
    rows = [
        [
            labels[row["gateway"]] + only_if(scenario.providers, f", {row['provider'] or 'other'}"),
            case_in_words(scenario, row["case"]),
            f"{row['normal_gbps']:,.2f}",
            f"{row['worst_gbps']:,.2f}",
        ]
        for row in loads
    ]
    headers = ["Gateway", "Worst planned case", "Normal day", "Worst"]
    return Listing("Video from each gateway, in Gb/s", headers, rows, 2)
