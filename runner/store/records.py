"""What the store holds about each count, beside the scenario. Each record is one file."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, TypedDict

Columns = dict[str, list[Any]]  # A small table.


def columns_from(rows: Sequence[Any]) -> Columns:
    """From dataclasses or named tuples."""
    names = type(rows[0]).__annotations__ if rows else {}
    return {name: [getattr(row, name) for row in rows] for name in names}


class Summary(TypedDict):
    """A plan in brief."""

    objective: float
    intact_objective: float
    worst_case: str
    unserved_streams: int
    max_link_streams: float
    max_utilisation: float | None
    sites: list[str]


class Loads(TypedDict):
    availability: float
    overflow_streams: int
    links: Columns


@dataclass(frozen=True)
class Record:
    file: ClassVar[str]  # Its file's name, after the count.


@dataclass(frozen=True)
class BoundRecord(Record):
    file = "bound"

    value: float
    solved: bool
    placement: list[int]


@dataclass(frozen=True)
class BaselinesRecord(Record):
    file = "baselines"

    plans: dict[str, Summary]


@dataclass(frozen=True)
class RunRecord(Record):
    file = "seed{seed}"

    plan: Summary
    evaluations: int
    generations: int
    stop_reason: str
    cpu_seconds: float
    proven_optimal: bool
    link_headroom: float | None
    steered: Summary | None
    history: Columns
    site_loads: Columns
    assignments: Columns
    purchases: Columns
    shortfalls: Columns
    availabilities: list[Loads]


@dataclass(frozen=True)
class ReviewRecord(Record):
    """Made for the recommended plan only."""

    file = "seed{seed}-review"

    worst_failure: str
    failure_level: float
    unserved_streams: int
    median_level: float
    high_level: float
    planned_level: float
    ports_only_cost: float | None


@dataclass(frozen=True)
class DetailRecord(Record):
    """For the recommended plan's part of the report.

    The first four are the solver's `Examination`.
    """

    file = "seed{seed}-detail"

    cases: list[dict[str, Any]]
    left_out: int
    users: list[list[Any]]
    fallbacks: list[list[int]]
    alternatives: list[Any]  # The site, the other place, and the objective then.


@dataclass(frozen=True)
class CheckpointRecord(Record):
    """An unfinished run. Only the code that wrote it may go on with it."""

    file = "seed{seed}-checkpoint"

    code: str
    run: Any
    history: list[Any]
