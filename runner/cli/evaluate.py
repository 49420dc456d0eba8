"""`runner evaluate`."""

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

import solver
from runner.analysis.wording import Listing, caches_in_words, case_in_words, labels_of, percent
from runner.cli.inspect import one_draft
from runner.cli.parameters import Job, Json, with_flags
from runner.terminal.console import say, show, warn
from solver.api.inputs import objective_of

if TYPE_CHECKING:
    from solver import Plan

_LINKS_SHOWN = 10


@with_flags()
def evaluate(
    keys: dict[str, Any],
    sites: Annotated[
        str,
        typer.Option(help='Node ids, once for each cache there: 1,4,4,6. Under cost, "" for none.'),
    ],
    availability: Annotated[
        float | None, typer.Option(help="Cache hit ratio. Default: as planned.")
    ] = None,
    job: Job = None,
    as_json: Json = False,
) -> None:
    """Show the loads of a given plan.

    \b
    Examples:
      runner evaluate --sites 4,6,8,11,15,18,21,22,25,26,27,31,34,37,41
      runner evaluate --scenario mine.toml --sites A,A,C --assignment balanced
    """
    from runner.sweep.request import finished

    scenario = finished(one_draft(keys, job), warn)
    is_list = "," in sites or any(node.id == sites for node in scenario.nodes)
    ids = [site for site in sites.split("," if is_list else None) if site.strip()]
    plan = solver.evaluate(scenario, ids, availability=availability)
    if as_json:
        print(json.dumps(_as_json(scenario, plan), indent=2))
    else:
        _print(scenario, plan)


def _as_json(scenario: solver.Scenario, plan: "Plan") -> dict[str, Any]:
    data: dict[str, Any] = {
        "scenario": scenario.name,
        "growth_factor": plan.growth_factor,
    } | asdict(plan)
    for link in data["links"]:
        for name in list(link):
            if name.endswith("_streams"):
                link[name.replace("_streams", "_gbps")] = scenario.gbps(link[name])
    return data


def _print(scenario: solver.Scenario, plan: "Plan") -> None:
    from runner.analysis.listings import shopping_list

    labels = labels_of(scenario)
    say(
        f"{scenario.name}, {caches_in_words(len(plan.sites))}, availability (cache hit ratio) "
        f"{plan.availability:g}: "
        f"the busiest link carries {plan.max_link_gbps:,.2f} Gb/s "
        f"({plan.max_link_streams:,.10g} streams).",
        "bold",
    )
    if plan.max_utilisation is not None:
        say(f"Utilisation {plan.max_utilisation:.1%} on the fullest link, with no port added.")
    if plan.total_cost is not None:
        say(f"The plan costs {objective_of(scenario).figure(plan.total_cost)}.", "bold")
    elif not scenario.has_one_case:
        amount = objective_of(scenario).amount(plan.objective)
        say(f"The worst case is {case_in_words(scenario, plan.worst_case)}: {amount}.", "bold")
    if plan.unserved_streams:
        say(f"A failure can cut off {plan.unserved_streams:,} streams.")
    if plan.overflow_streams:
        say(f"{plan.overflow_streams:,} streams do not fit in the caches, and come from gateways.")
    value = objective_of(scenario).value
    links = sorted(plan.links, key=lambda link: -value(link.total_streams, link.utilisation))
    rows = [
        [
            labels[link.source],
            labels[link.target],
            *(
                f"{scenario.gbps(s):,.2f}"
                for s in (link.cache_streams, link.gateway_streams, link.total_streams)
            ),
            percent(link.utilisation),
        ]
        for link in links[:_LINKS_SHOWN]
    ]
    show(
        Listing(
            "Busiest links, in Gb/s", ["From", "To", "Cache", "Gateway", "Total", "Used"], rows, 2
        )
    )
    rows = [
        [labels[s.site], str(s.caches), f"{s.streams:,}", percent(s.fill)] for s in plan.site_loads
    ]
    show(Listing("Sites", ["Site", "Caches", "Streams", "Fill"], rows))
    if plan.purchases:
        show(shopping_list(scenario, [vars(each) for each in plan.purchases]))
