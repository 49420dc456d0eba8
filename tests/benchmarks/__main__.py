"""python3 run.py benchmark [PART ...] prints each figure beside its target, as Markdown.

Speeds are ratios of things measured side by side. Run nothing else meanwhile.
"""

import os
import platform
import sys
from importlib import import_module

from runner.backends.worker import warm_up
from tests.networks import SHARED

PARTS = ("evaluation", "quality", "parts", "peers", "sweeps", "balanced", "limits")
NEED_REAL_NETWORKS = set(PARTS) - {"limits"}


def main(parts):
    if unknown := set(parts) - set(PARTS):
        sys.exit(f"There is no part {unknown.pop()!r}. The parts are {', '.join(PARTS)}.")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    warm_up()
    for part in parts or PARTS:
        if part in NEED_REAL_NETWORKS and not (SHARED / "networks").is_dir():
            print(f"\nSkipping {part}: it needs the reference data in {SHARED}.")
            continue
        print(f"\n## {part}\n\n| What | Measured | Target |\n|---|---|---|")
        for row in import_module(f"tests.benchmarks.{part}").rows():
            print("| " + " | ".join(row) + " |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
