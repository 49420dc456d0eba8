"""How many cores this process was given, which may be fewer than the machine has."""

import os
from contextlib import suppress
from pathlib import Path

_CGROUPS = Path("/sys/fs/cgroup")


def usable_cores() -> int:
    limits = [
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    ]
    with suppress(KeyError, ValueError):  # Slurm need not bind a job to its cores.
        limits.append(int(os.environ["SLURM_CPUS_ON_NODE"]))
    groups = [_CGROUPS]
    with suppress(OSError, IndexError):
        own = Path(Path("/proc/self/cgroup").read_text().split("0::/")[1].splitlines()[0])
        groups += [_CGROUPS / each for each in (own, *own.parents)]
    files = [[group / "cpu.max"] for group in groups]
    files.append([_CGROUPS / "cpu" / f"cpu.cfs_{name}_us" for name in ("quota", "period")])
    for paths in files:
        with suppress(OSError, ValueError):  # No limit is written as "max", or as -1.
            quota, period = map(int, " ".join(path.read_text() for path in paths).split())
            if quota > 0:
                limits.append(quota // period)
    return max(1, min(limits))
