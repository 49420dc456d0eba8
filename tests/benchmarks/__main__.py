"""python3 run.py benchmark [PART ...] prints each figure as a row of Markdown.

Speeds are ratios of things measured side by side. Run nothing else meanwhile.
"""

import os
import platform
import sys
from importlib import import_module

from solver.api.work import warm_up
from tests.networks import INSTANCES, named

PARTS = (
    "quality",
    "peers",
    "proofs",
    "protected",
    "cost",
    "fluid",
    "forecast",
    "providers",
    "years",
    "national",
    "budget",
    "move_time",
    "balanced",
    "sweeps",
    "variants",
    "explorer",
    "release",
    "release_cost",
    "release_national",
    "cost_sweeps",
    "driver",
    "limits",
    "evaluation",
    "pyntm",
)


def main(parts):
    if unknown := set(parts) - set(PARTS):
        sys.exit(f"There is no part {unknown.pop()!r}. The parts are {', '.join(PARTS)}.")
    if not (INSTANCES / "best-known.csv").exists():
        sys.exit(f"The benchmarks need the instances in {INSTANCES}. Run them from a full clone.")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    warm_up()
    warm_up(named("priced-ring"))
    warm_up(named("priced-ring", assignment="fluid"))
    for part in parts or PARTS:
        print(f"\n## {part}\n\n| What | Measured |\n|---|---|")
        for row in import_module(f"tests.benchmarks.{part}").rows():
            print("| " + " | ".join(row) + " |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
