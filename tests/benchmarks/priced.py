"""What the parts on cost share: free-count runs, known costs, and networks not tuned on."""

import csv
from dataclasses import replace
from functools import cache

import numpy as np

from tests.benchmarks.annealer import annealed
from tests.benchmarks.tools import on_all_cores, run
from tests.networks import INSTANCES, named, synthetic

SEEDS = range(3)


def made_up(size, caches, seed, protect=("link", "site"), narrowness=12):
    """With links too narrow for the gateway alone, and the prices of priced-surfnet."""
    plain, prices = synthetic(size, caches, seed), named("priced-surfnet")
    gbps = round(plain.gbps(plain.total_streams) / narrowness, 1)
    links = tuple(replace(link, capacity_gbps=gbps) for link in plain.links)
    keys = {key: getattr(prices, key) for key in ("cache_cost", "site_cost", "port_cost")}
    keys |= {"name": f"made-up-{size}", "objective": "cost", "plan_availability": 0.9}
    return replace(plain, links=links, port_gbps=gbps, protect=protect, **keys)


def unseen():
    return [made_up(30, 9, 11), made_up(70, 20, 12, protect=())]


def known(kind):
    with (INSTANCES / "best-fluid.csv").open() as file:
        rows = (row for row in csv.DictReader(file) if row["kind"] == kind)
        return {row["scenario"]: float(row["total_cost"]) for row in rows}


@cache
def free_runs(scenario):
    """As in a default sweep: the cheapest plan of three seeds, and the mean CPU time of one."""
    results = on_all_cores(run, [(scenario, None, seed) for seed in SEEDS])
    plan = min((each.plan for each in results), key=lambda plan: plan.objective)
    return plan, np.mean([each.cpu_seconds for each in results])


def beside_known(scenario, cost):
    plan, seconds = free_runs(scenario)
    return f"{plan.objective:,.2f}, {plan.objective / cost - 1:+.1%} on {cost:g}; {seconds:.1f} s"


def new_record(scenario, cost):
    """A row with our plan as `best-fluid.csv` lists it, if it is cheaper than the best known."""
    plan = free_runs(scenario)[0]
    if cost and round(plan.objective, 2) < cost:
        entries = (":".join(str(part) for part in cache if part) for cache in plan.caches)
        yield "… a new record", " ".join(entries)


def beside_annealer(scenario, times):
    """One run of ours. The annealer splits so many times its CPU time between two temperatures."""
    ours = on_all_cores(run, [(scenario, None, 0)])[0]
    tries = [(scenario, None, 0, times * ours.cpu_seconds / 2, 20_000, t) for t in (0.01, 0.04)]
    theirs, text = min(on_all_cores(annealed, tries)), f"{ours.plan.objective:,.2f}"
    return f"{text} in {ours.cpu_seconds:.1f} s; an annealer with {times}× that, {theirs:,.2f}"
