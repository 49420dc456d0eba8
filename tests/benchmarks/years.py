"""Four years of growth: plans, their time, and what planning the horizon saves."""

from dataclasses import replace

from solver import evaluate
from tests.benchmarks.priced import (
    beside_annealer,
    beside_known,
    free_runs,
    known,
    new_record,
    unseen,
)
from tests.benchmarks.tools import on_all_cores, run, scenario

YEARS = (2027, 2028, 2029, 2030)
KEYS = {"years": YEARS, "growth": 0.2, "background_growth": 0.2, "discount_rate": 0.1}


def only(whole, year, caches=()):
    """That year's traffic as a scenario of one year, with these caches in place."""
    grown, sites = 1.2 ** (year - YEARS[0]), [site for site, *_ in caches]
    nodes = (
        replace(n, streams=round(n.streams * grown), existing=n.existing + sites.count(n.id))
        for n in whole.nodes
    )
    links = (
        k.with_directions(
            *(w._replace(background_gbps=w.background_gbps * grown) for w in k.directions)
        )
        for k in whole.links
    )
    return replace(whole, nodes=tuple(nodes), links=tuple(links), years=())


def year_by_year(whole):
    """Each year buys what is cheapest for that year, given the caches and ports before."""
    bought = []
    for year in YEARS:
        now = only(whole, year, bought)
        so_far = evaluate(replace(whole, years=YEARS[: YEARS.index(year)] or YEARS[:1]), bought)
        links = list(now.links)
        for row in (row for row in so_far.purchases if row.item == "port" and row.year < year):
            at = [now.ends(at) for at in range(len(links))].index((row.source, row.target))
            added = row.quantity * row.port_gbps
            links[at] = links[at].with_directions(
                *(w._replace(capacity_gbps=w.capacity_gbps + added) for w in links[at].directions)
            )
        plan = run(replace(now, links=tuple(links)), None, 0).plan
        new = (row for row in plan.purchases if row.item == "cache")
        bought += [(row.site, None, year) for row in new for _ in range(row.quantity)]
    return evaluate(whole, bought).total_cost


def rows():
    costs = known("years")
    wholes = {name: scenario(name, **KEYS) for name in costs}
    myopic = on_all_cores(year_by_year, [(whole,) for whole in wholes.values()])
    for (name, whole), stepwise in zip(wholes.items(), myopic, strict=True):
        (plan, seconds), (last, quick) = free_runs(whole), free_runs(only(whole, YEARS[-1]))
        at_once = evaluate(whole, [(site, None, YEARS[0]) for site in last.sites]).total_cost
        yield (
            name,
            f"{beside_known(whole, costs[name])}, {seconds / quick:.1f}× the last year alone; "
            f"its caches at once {at_once / plan.objective - 1:+.1%}, "
            f"year by year {stepwise / plan.objective - 1:+.1%}",
        )
        yield from new_record(whole, costs[name])
    for each in unseen():
        yield each.name, beside_annealer(replace(each, assignment="fluid", **KEYS), 10)
