"""`fluid` and a traffic matrix: plans, and time beside `nearest`."""

from dataclasses import replace
from itertools import permutations

from solver.input.scenario.network import Traffic
from tests.benchmarks.priced import beside_annealer, beside_known, known, new_record, unseen
from tests.benchmarks.tools import in_a_fresh_process, peak_megabytes, run, runs, scenario, title

FLUID, PROTECT = {"assignment": "fluid"}, {"protect": ("link", "site")}


def with_traffic(gbps):
    plain = scenario((200, 30, 7), **FLUID, **PROTECT)
    traffic = tuple(Traffic(*pair, gbps) for pair in permutations(range(200), 2) if gbps)
    results = [run(replace(plain, traffic=traffic), 32, seed) for seed in range(3)]
    return sum(each.cpu_seconds for each in results), peak_megabytes()


def rows():
    for name, cost in known("fluid").items():
        yield name, beside_known(scenario(name, **FLUID), cost)
        yield from new_record(scenario(name, **FLUID), cost)
    for each in unseen():
        yield each.name, beside_annealer(replace(each, **FLUID), 10)
    points = [
        (point, keys)
        for point in (("bornholm-ring", 18), ("surfnet", 32))
        for keys in ({}, PROTECT)
    ]
    for point, keys in [*points, (("kdl", 100), {})]:
        nearest, fluid = (runs(*point, range(2), keys=keys | own)[1] for own in ({}, FLUID))
        yield title(*point) + ", protected" * bool(keys), f"{fluid / nearest:.2f}× nearest's time"
    without, full = (in_a_fresh_process(with_traffic, gbps) for gbps in (0, 0.001))
    ratios = (ours / theirs for ours, theirs in zip(full, without, strict=True))
    yield (
        "A full matrix on 200 nodes, protected",
        "{:.2f}× the time, {:.2f}× the memory".format(*ratios),
    )
