"""Loads under a traffic matrix with ECMP, beside pyNTM's, intact and after each link failure.

pyNTM needs an old NetworkX. Give it an environment of its own, and name its Python in PYNTM_PYTHON.
"""

import json
import os
import random
import subprocess
from dataclasses import replace
from itertools import permutations

from solver.api.work import Built
from solver.input.scenario.network import Traffic
from tests.networks import synthetic

_THEIRS = """
import json, sys
from pyNTM import Node, PerformanceModel
links, traffic, size = json.load(sys.stdin)
model = PerformanceModel(set(), set(), set(), set())
nodes = [Node(str(at)) for at in range(size)]
for node in nodes:
    model.add_node(node)
for at, (a, b, cost) in enumerate(links):
    model.add_circuit(nodes[a], nodes[b], f"{at}a", f"{at}b", cost, cost, 10**6, circuit_id=at + 1)
for at, (a, b, rate) in enumerate(traffic):
    model.add_demand(str(a), str(b), rate, str(at))
def loads():
    model.update_simulation()
    found = {each.name: each.traffic for each in model.interface_objects}
    return [found[f"{at}{side}"] for at in range(len(links)) for side in "ab"]
cases = [loads()]
for at, (a, _, _) in enumerate(links):
    model.fail_interface(f"{at}a", str(a))
    cases.append(loads())
    model.unfail_interface(f"{at}a", str(a))
print(json.dumps([[x if isinstance(x, (int, float)) else 0 for x in case] for case in cases]))
"""


def rows():
    if not (python := os.environ.get("PYNTM_PYTHON")):
        yield "Left out", "PYNTM_PYTHON is not set"
    for seed in range(5 if python else 0):
        plain, rng = synthetic(14, 3, seed), random.Random(seed)
        links = tuple(replace(link, weight=rng.randint(1, 2)) for link in plain.links)
        pairs = sorted(rng.sample(list(permutations(range(14), 2)), 40))
        traffic = tuple(Traffic(*pair, 1000.0 * rng.randint(1, 9)) for pair in pairs)
        scenario = replace(plain, links=links, traffic=traffic, paths="ecmp", metric="weight")
        given = json.dumps([[(k.source, k.target, k.weight) for k in links], traffic, 14])
        done = subprocess.run([python, "-c", _THEIRS], input=given, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        built = Built.of(scenario, [])
        ours = [
            built.outcome(case).other.ravel() * scenario.gbps(1) for case in built.cases(["link"])
        ]
        theirs = json.loads(done.stdout.splitlines()[-1])
        apart = max(abs(a - b).max() for a, b in zip(ours, theirs, strict=True))
        yield (
            f"Seed {seed}, {len(ours)} cases",
            f"at most {apart:.2g} Gb/s apart, of {ours[0].max():,.0f}",
        )
