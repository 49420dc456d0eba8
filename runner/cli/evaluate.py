"""`runner evaluate` shows the loads, cost and risks of a plan that the user gives."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import solver
from runner.analysis.wording import Listing, caches_in_words, labels_of, only_if, percent
from runner.cli.inspect import one_draft
from runner.cli.parameters import Job, Json, share_option, with_flags
from runner.terminal.console import say, show, warn
from solver import InputError
from solver.api.inputs import Reading, caches_in_file, listed_caches, objective_of

if TYPE_CHECKING:
    from solver import Plan
    from solver.api.work import Built, Forecast, RunOut

_LINKS_SHOWN = 10  # The table of the busiest links has this many rows.


@with_flags()
def evaluate(
    keys: dict[str, Any],
    sites: Annotated[
        str | None,
        typer.Option(
            help="Node ids, once for each cache there: 1,4,4,6, or A:model:year. Default: "
            "the existing caches."
        ),
    ] = None,
    plan: Annotated[
        Path | None,
        typer.Option(help="A table of the caches to buy: site, model, year and quantity."),
    ] = None,
    caches: Annotated[
        int | None, typer.Option(help="Which count, if that table has several plans.")
    ] = None,
    plan_sheet: Annotated[
        str | None, typer.Option(help="The workbook's sheet with the plan.")
    ] = None,
    availability: Annotated[
        float | None, share_option("availability", "Cache hit ratio. Default: as planned.")
    ] = None,
    fail: Annotated[
        list[str] | None,
        typer.Option(help="Show the loads with this lost: A–B, site:C, node:C. Repeatable."),
    ] = None,
    job: Job = None,
    as_json: Json = False,
) -> None:
    """Show a given plan's loads and cost, whether it holds, and when its links run out.

    \b
    Examples:
      runner evaluate --network links.csv --growth 0.2
      runner evaluate --scenario mine.toml --sites A,A,C --assignment fluid
      runner evaluate --job mine/job.toml --plan our-plan.csv --fail A–B --fail site:C
    """
    from runner.sweep.scenarios import finished
    from solver.api import work

    if sites is not None and plan is not None:
        raise InputError("Both --sites and --plan are given. Keep one.")
    draft = one_draft(keys, job)
    scenario = finished(draft, warn, is_for_planning=bool(sites or plan))
    if plan:
        options = draft.options
        reading = Reading(options.encoding, options.decimal, options.own_headers())
        entries = caches_in_file(scenario, plan, plan_sheet, caches, reading)
        for note in reading.notes:
            warn(note)
        found = solver.evaluate(scenario, entries, availability=availability)
    elif sites:
        found = solver.evaluate(scenario, listed_caches(scenario, sites), availability=availability)
    else:
        found = work.plan_of_today(scenario, availability)
    if fail:
        _show_outage(scenario, work.plan_after(scenario, found, fail), as_json)
        return
    built = work.Built.of(scenario, found.caches, map(vars, found.purchases))
    built = work.Built(built.quick.at_availability(found.availability), built.caches)
    forecast = work.try_forecasts(built)
    dates = work.run_outs(built)
    gateways = [load._asdict() for load in work.gateway_loads(built)]
    if as_json:
        answers = {
            "holds_in": forecast.holds_in,
            "run_out": _run_outs_as_json(scenario, *dates) if dates else None,
            "gateways": gateways,
        }
        print(json.dumps(_as_json(scenario, found) | answers, indent=2))
        return
    _print_summary(scenario, found)
    _print_risks(built, forecast, _without_repeat(dates))
    _print_tables(scenario, found, gateways)


def _without_repeat(dates: "tuple[RunOut, RunOut] | None") -> "tuple[RunOut, RunOut | None] | None":
    """Leave out the plan's run-out dates if they are the same as with nothing bought."""
    if not dates:
        return None
    today, planned = dates
    return today, (planned if planned != today else None)


def _show_outage(scenario: solver.Scenario, plan: "Plan", as_json: bool) -> None:
    """Print a plan's loads after the failures that `--fail` names."""
    if as_json:
        print(json.dumps(_as_json(scenario, plan), indent=2))
        return
    say(f"With the loss of {plan.worst_case}:")
    _print_summary(
        scenario, plan, "with the plan's ports" if plan.total_cost else "with no port added"
    )
    if plan.unserved_streams:
        say(f"{plan.unserved_streams:,} streams go unserved.", "bold")
    if plan.lost_gbps:
        say(f"{plan.lost_gbps:,.4g} Gb/s of other traffic is lost.", "bold")
    _print_tables(scenario, plan, [])


def _as_json(scenario: solver.Scenario, plan: "Plan") -> dict[str, Any]:
    """Give a plan as plain data, with each link's loads in Gb/s as well as in streams."""
    data: dict[str, Any] = {"scenario": scenario.name, "growth_factor": plan.growth_factor}
    data |= asdict(plan)
    for link in data["links"]:
        for name in list(link):
            if name.endswith("_streams"):
                link[name.replace("_streams", "_gbps")] = scenario.gbps(link[name])
    return data


def _run_outs_as_json(
    scenario: solver.Scenario, today: "RunOut", planned: "RunOut"
) -> dict[str, Any]:
    return {
        "nothing_bought": _run_out_as_json(scenario, today),
        "plan": _run_out_as_json(scenario, planned),
    }


def _run_out_as_json(scenario: solver.Scenario, run_out: "RunOut") -> dict[str, Any]:
    """Give when each link runs out and each site fills, in quarters from the tables' figures."""
    links = []
    for link, case in enumerate(run_out.failures):
        source, target = scenario.ends(link)
        links.append(
            {
                "source": source,
                "target": target,
                "intact": run_out.intact[link],
                "after_failure": run_out.failed[link],
                "failure": case and case.name(scenario),
            }
        )
    sites = [
        {
            "site": scenario.nodes[node].id,
            "provider": scenario.all_providers[provider].name,
            "full": quarter,
        }
        for node, provider, quarter in run_out.sites
    ]
    return {"links": links, "sites": sites}


def _print_risks(
    built: "Built", forecast: "Forecast", dates: "tuple[RunOut, RunOut | None] | None"
) -> None:
    """Print whether the plan holds, and when it runs out."""
    from runner.analysis import claiming, claims, link_listings
    from runner.analysis.sentences import in_words
    from runner.terminal.summary import print_labelled
    from solver.api.work import assess_risk

    scenario = built.scenario
    risk = assess_risk(built)
    said = list(claiming.blackout_in(scenario, risk, is_least_found=False))
    if any(link.capacity_gbps for link in scenario.links):
        said.append(claiming.verdict_on(scenario, risk, forecast))
    for claim in claiming.risks_of(scenario, risk, forecast):
        if scenario.total_streams or not isinstance(claim, claims.Holds):
            said.append(claim)
    if dates and scenario.has_capacities:
        said.append(claims.RunsOut(*dates))
    print_labelled(in_words(scenario, [*said, *claiming.caveats_of(scenario)]))
    tables = [link_listings.measurements(scenario)]
    if dates:
        links = link_listings.links_running_out(scenario, *dates)
        sites = link_listings.sites_filling(scenario, *dates)
        tables = [links, sites, *tables]
    for table in tables:
        if table.rows:
            show(table)


def _print_summary(
    scenario: solver.Scenario, plan: "Plan", ports: str = "with no port added"
) -> None:
    """Print a plan's busiest link, its utilisation and its cost."""
    year = f" in {scenario.years[-1]}" if scenario.years else ""
    hit_ratio = f"availability (cache hit ratio) {plan.availability:g}"
    if scenario.providers:
        factor = plan.availability / scenario.plan_availability
        hit_ratio = "each provider's hit ratio" + only_if(factor != 1, f" × {factor:.3g}")
    say(
        f"{scenario.name}, {caches_in_words(len(plan.sites))}, {hit_ratio}: "
        f"the busiest link carries {plan.max_link_gbps:,.2f} Gb/s{year} "
        f"({round(plan.max_link_streams, 2):,.12g} streams).",
        "bold",
    )
    if plan.max_utilisation is not None:
        say(f"Utilisation {plan.max_utilisation:.1%} on the fullest link, {ports}.")
    if plan.total_cost is not None:
        say(f"The plan costs {objective_of(scenario).amount(plan.total_cost)}.", "bold")
    if plan.overflow_streams:
        say(f"{plan.overflow_streams:,} streams that the caches hold come from gateways.")


def _print_tables(scenario: solver.Scenario, plan: "Plan", gateways: list[dict[str, Any]]) -> None:
    """Print the busiest links, the sites, the gateways and the purchases."""
    from runner.analysis import link_listings
    from runner.analysis.listings import shopping_list

    show(_busiest_links(scenario, plan))
    if plan.site_loads:
        show(_sites(scenario, plan))
    if any(row["worst_gbps"] for row in gateways):
        show(link_listings.gateways(scenario, gateways))
    if plan.purchases:
        show(shopping_list(scenario, [vars(each) for each in plan.purchases]))


def _busiest_links(scenario: solver.Scenario, plan: "Plan") -> Listing:
    labels = labels_of(scenario)
    value = objective_of(scenario).level_of
    links = sorted(plan.links, key=lambda link: -value(link.total_streams, link.utilisation))
    rows = []
    for link in links[:_LINKS_SHOWN]:
        loads = (
            link.cache_streams,
            link.gateway_streams,
            link.background_streams,
            link.total_streams,
        )
        in_gbps = [f"{scenario.gbps(streams):,.2f}" for streams in loads]
        rows.append([labels[link.source], labels[link.target], *in_gbps, percent(link.utilisation)])
    headers = ["From", "To", "Cache", "Gateway", "Other", "Total", "Used"]
    return Listing("Busiest links, in Gb/s", headers, rows, text_columns=2)


def _sites(scenario: solver.Scenario, plan: "Plan") -> Listing:
    labels = labels_of(scenario)
    rows = [
        [labels[load.site], str(load.caches), f"{load.streams:,}", percent(load.fill)]
        for load in plan.site_loads
    ]
    return Listing("Sites", ["Site", "Caches", "Streams", "Fill"], rows)
