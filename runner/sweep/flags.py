"""This module has the options of a sweep that are neither scenario keys nor search settings."""

import os
import re
from dataclasses import dataclass
from typing import Any, Literal

from solver import InputError
from solver.api.inputs import MAX_CACHES, check_fields, option, read_value

# This matches 20, 15..42 and 15..90:5.
_COUNT_OR_RANGE = re.compile(
    r"\s*(?P<low>\d{1,30})\s*"
    r"(?:\.\.\s*(?P<high>\d{1,30})\s*(?::\s*(?P<step>[1-9]\d{0,30})\s*)?)?"
)


@dataclass(frozen=True, kw_only=True)
class SweepOptions:
    """These options say what to compute and show."""

    caches: str | None = option(
        None,
        "Counts of caches: 20, 15..42, 15..90:5, 15,20,25 or auto. Default: every count from the "
        "fewest that serve the demand up to double that; "
        "under --objective cost, the search chooses.",
    )
    vary: tuple[str, ...] = option(
        (), "A scenario key and its values: demand_scale=1,1.5 or 1..2:0.25. Repeat it for a grid."
    )
    variants: list[dict[str, Any]] | None = option(None, "Named variants, in a job file.")
    seeds: int = option(3, "Search each count with seeds 0 to N − 1.", ge=1, le=10_000)
    availability: str = option("1,0.9,0.8,0", "Cache hit ratios at which to show each plan.")
    target_gbps: float | None = option(
        None, "Name the cheapest count whose busiest link stays under this.", measure="Gb/s", gt=0
    )
    bounds: bool = option(True, "Prove a lower bound for each count.")
    baselines: bool = option(True, "Compare with obvious placements, and with steering.")
    report: bool = option(True, "Write report.html.")
    details: bool = option(False, "Print every table, and the method.")

    def __post_init__(self) -> None:
        for name in ("caches", "availability"):  # A job file may give them as lists.
            value = getattr(self, name)
            if isinstance(value, list):
                object.__setattr__(self, name, ",".join(map(str, value)))
        object.__setattr__(self, "vary", ())  # `Variation` reads it, in any of its forms.
        object.__setattr__(self, "variants", None)
        check_fields(self)


@dataclass(frozen=True, kw_only=True)
class ExecutionOptions:
    """These options say where the work is done and kept. None of them changes a plan."""

    backend: Literal["ray", "local"] = option("ray", "Ray actors, or this process alone.")
    workers: int | None = option(None, "Ray actors. Default: one per usable core.", ge=1, le=10_000)
    address: str | None = option(None, "Join the Ray cluster at HOST:PORT. Default: RAY_ADDRESS.")
    out: str | None = option(None, "Results folder. Default: named from the input, in outputs/.")

    def __post_init__(self) -> None:
        check_fields(self)
        if self.backend == "local" and self.address:
            raise InputError(
                f"--address {self.address} needs --backend ray. Leave one of them out."
            )

    @property
    def cluster(self) -> str | None:
        """This is the address of the Ray cluster to join, if any."""
        address = self.address or os.environ.get("RAY_ADDRESS")
        return address if self.backend == "ray" and address != "local" else None


def parse_counts(text: str) -> list[int]:
    """Read `--caches` as sorted counts. A range with a step always has its last count."""
    counts: set[int] = set()
    for part in text.split(","):
        match = _COUNT_OR_RANGE.fullmatch(part)
        if not match:
            raise InputError(
                f"--caches: {part!r} is no count or range. Write 20, 15..42, 15..90:5, 15,20,25 "
                "or auto."
            )
        low = int(match["low"])
        high = int(match["high"] or match["low"])
        if low > high:
            raise InputError(f"--caches: the range {low}..{high} is reversed. Write {high}..{low}.")
        if high > MAX_CACHES:
            raise InputError(
                f"--caches: {high:,} is past the limit of {MAX_CACHES:,}. Ask for fewer."
            )
        counts.update(range(low, high, int(match["step"] or 1)))
        counts.add(high)
    return sorted(counts)


def parse_availabilities(text: str) -> list[float]:
    """Read `--availability` as hit ratios, the highest first."""
    try:
        shares = {float(read_value("availability", part, "share")) for part in text.split(",")}
        if all(0 <= share <= 1 for share in shares):
            return sorted(shares, reverse=True)
    except ValueError:
        pass
    raise InputError(f"--availability is {text!r}. Give shares from 0 to 1, such as 1,0.9,0.8,0.")
