"""Networks of a real ISP's size, beside the last release. Each run has seed 0."""

from dataclasses import replace

import numpy as np

from solver.input.scenario.network import Link
from tests.benchmarks.national import measured
from tests.benchmarks.priced import made_up
from tests.benchmarks.released import saved, side_by_side
from tests.networks import INSTANCES, best_national


def meshed(scenario, seed):
    """With half as many links again, each between two nodes that share a neighbour."""
    rng = np.random.default_rng(seed)
    pairs = {(link.source, link.target) for link in scenario.links}
    wanted = len(pairs) * 3 // 2
    while len(pairs) < wanted:
        middle = rng.integers(len(scenario.nodes))
        near = sorted({end for pair in pairs if middle in pair for end in pair} - {middle})
        if len(near) > 1:
            pairs.add(tuple(sorted(rng.choice(near, 2, replace=False).tolist())))
    gbps = scenario.links[0].capacity_gbps
    return replace(scenario, links=tuple(Link(*pair, capacity_gbps=gbps) for pair in sorted(pairs)))


def unseen():
    """Their links are narrow enough for the ports to matter all over the network."""
    yield "Made-up, 300 nodes", made_up(300, 70, 21, narrowness=100)
    yield (
        "Made-up and meshed, 450 nodes, large caches",
        meshed(made_up(450, 35, 22, narrowness=100), 22),
    )


def rows():
    known = {name: cost for name, (cost, _) in best_national().items()}
    files = {name: INSTANCES / f"{name}.toml" for name in known}
    files |= {name: saved(scenario) for name, scenario in unseen()}
    results = side_by_side(measured, files.values())
    for name, ((ours, seconds), (theirs, before)) in zip(files, results, strict=True):
        gap = f", {ours / known[name] - 1:+.1%} on the best known" if name in known else ""
        yield (
            name,
            f"{ours:,.0f}{gap}, in {seconds:.0f} s; the release has {theirs:,.0f} "
            f"in {before:.0f} s; {seconds / before:.2f}× the time",
        )
