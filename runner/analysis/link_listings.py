"""Make the tables of text that have a row for each link, site or gateway."""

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
    """Set each link's measured load beside its modelled load.

    A row shows the busier direction, unless the modelled load of one is more than was measured.
    """
    rows = []
    for at, link in enumerate(scenario.links):
        if not (link.measured and link.modelled):
            continue
        directions = zip(link.measured, link.modelled, strict=True)
        measured, modelled = link.overexplained or max(directions)
        background = max(0, measured - modelled)
        note = only_if(link.overexplained, "more than was measured")
        figures = [f"{gbps:,.2f}" for gbps in (measured, modelled, background)]
        rows.append([link_in_words(scenario, at), note, *figures])
    headers = ["Link", "The model gives", "Measured", "Modelled", "Background"]
    return Listing("Measured beside modelled load today, in Gb/s", headers, rows, text_columns=2)


def running_out(scenario: Scenario, run_out: tuple[RunOut, RunOut] | None) -> list[Listing]:
    """Give the listings of when links and sites run out, or none if nothing grows."""
    if not run_out:
        return []
    today, planned = run_out
    return [links_running_out(scenario, today, planned), sites_filling(scenario, today, planned)]


def links_running_out(scenario: Scenario, today: RunOut, planned: RunOut | None) -> Listing:
    """List when each link passes its limit, the earliest first. A link that lasts is left out."""
    title = "When each link passes its limit, with nothing bought"
    headers = ["Link", "Intact", "After a failure", "Loss of"]
    run_outs = [today]
    if planned:
        title += " and with the plan"
        headers += ["Plan: intact", "Plan: after a failure", "Plan: loss of"]
        run_outs.append(planned)
    dated_rows = []
    for link in range(len(scenario.links)):
        quarters = [each.intact[link] for each in run_outs]
        quarters += [each.failed[link] for each in run_outs]
        first = min((quarter for quarter in quarters if quarter is not None), default=None)
        if first is None:
            continue
        row = [link_in_words(scenario, link)]
        for run_out in run_outs:
            row += _link_cells(scenario, run_out, link)
        dated_rows.append((first, row))
    rows = [row for _, row in sorted(dated_rows)]
    return Listing(title, headers, rows, text_columns=len(headers))


def sites_filling(scenario: Scenario, today: RunOut, planned: RunOut | None) -> Listing:
    """List when each site's caches are full, with nothing bought and with the plan."""
    headers = ["Site", "With nothing bought"]
    columns = [_dates_by_site(scenario, today)]
    if planned:
        headers.append("With the plan")
        columns.append(_dates_by_site(scenario, planned))
    rows = []
    for node, provider in columns[-1]:
        name = scenario.nodes[node].label
        if scenario.providers:
            name += f", {scenario.all_providers[provider].name}"
        dates = [column.get((node, provider), "") for column in columns]
        rows.append([name, *dates])
    return Listing("When each site fills", headers, rows, text_columns=3)


def _dates_by_site(scenario: Scenario, run_out: RunOut) -> dict[tuple[int, int], str]:
    """Say when each site fills, by the numbers of its node and its provider."""
    return {(node, provider): _when(scenario, quarter) for node, provider, quarter in run_out.sites}


def _link_cells(scenario: Scenario, run_out: RunOut, link: int) -> list[str]:
    """Say when a link passes its limit intact, when after a failure, and which failure that is."""
    case = run_out.failures[link]
    cause = ""
    if case:
        cause = case_in_words(scenario, case)
        cause = cause.removeprefix("the loss of ").removesuffix(case.when(scenario))
    return [_when(scenario, run_out.intact[link]), _when(scenario, run_out.failed[link]), cause]


def _when(scenario: Scenario, quarter: int | None) -> str:
    if quarter is None:
        return "later"
    words = quarter_in_words(scenario, quarter)
    return words.removeprefix("in ") if scenario.years else words


def gateways(scenario: Scenario, loads: list[dict[str, Any]]) -> Listing:
    """Show rows of the table `gateways`."""
    labels = labels_of(scenario)
    rows = []
    for load in loads:
        name = labels[load["gateway"]]
        if scenario.providers:
            name += f", {load['provider'] or 'other'}"
        case = case_in_words(scenario, load["case"])
        rows.append([name, case, f"{load['normal_gbps']:,.2f}", f"{load['worst_gbps']:,.2f}"])
    headers = ["Gateway", "Worst planned case", "Normal day", "Worst"]
    return Listing("Video from each gateway, in Gb/s", headers, rows, text_columns=2)
