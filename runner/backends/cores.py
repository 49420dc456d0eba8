"""This module counts the cores that this process was given, which may not be all that exist."""

import os
from contextlib import suppress
from pathlib import Path

_CGROUPS = Path("/sys/fs/cgroup")


def usable_cores() -> int:
    """Give the lowest of the limits that the system, Slurm and the control groups set."""
    limits = [_scheduled_cores()]
    with suppress(KeyError, ValueError):  # Slurm need not bind a job to its cores.
        limits.append(int(os.environ["SLURM_CPUS_ON_NODE"]))
    limits += _control_group_limits()
    return max(1, min(limits))


def _scheduled_cores() -> int:
    """Count the cores on which the system lets this process run."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _control_group_limits() -> list[int]:
    """List the CPU quotas of the control groups that this process is in, in whole cores."""
    # Version 2 has a quota and its period in one file, and version 1 has a file for each.
    sources = [[group / "cpu.max"] for group in _control_groups()]
    sources.append([_CGROUPS / "cpu" / f"cpu.cfs_{name}_us" for name in ("quota", "period")])
    limits = []
    for paths in sources:
        with suppress(OSError, ValueError):  # No limit is written as "max", or as -1.
            text = " ".join(path.read_text() for path in paths)
            quota, period = map(int, text.split())
            if quota > 0:
                limits.append(quota // period)
    return limits


def _control_groups() -> list[Path]:
    """List the folders of the root group, of our own, and of those between them."""
    groups = [_CGROUPS]
    with suppress(OSError, IndexError):
        memberships = Path("/proc/self/cgroup").read_text()
        own = Path(memberships.split("0::/")[1].splitlines()[0])
        groups += [_CGROUPS / group for group in (own, *own.parents)]
    return groups
