"""Records are what the store holds about each count, beside the scenario. Each is one file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self, TypedDict

from pydantic import TypeAdapter

from solver.api.work import Alternative, Day, Examination, Forecast, Headroom, Risk, RunOut

Columns = dict[str, list[Any]]  # A small table.
PROOF_SEED = -1  # What the tables give as the seed of a plan that no run has found.


def columns_from(rows: Sequence[Any]) -> Columns:
    """Turn rows, which are dataclasses or named tuples, into columns."""
    names = type(rows[0]).__annotations__ if rows else {}
    return {name: [getattr(row, name) for row in rows] for name in names}


def rows_from(columns: Columns) -> list[dict[str, Any]]:
    """Turn columns into rows, each of which is a dictionary."""
    rows = zip(*columns.values(), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def entries_of(plan: Mapping[str, Any]) -> list[tuple[str, str | None, int | None]]:
    """List the site, model and year of each cache, from a row of a table or a stored summary."""
    return list(zip(plan["sites"], plan["models"], plan["years"], strict=True))


class Summary(TypedDict):
    """A summary holds a plan in brief."""

    objective: float
    intact_objective: float
    worst_case: str
    unserved_streams: int
    max_link_streams: float
    max_utilisation: float | None
    sites: list[str]
    models: list[str | None]  # These two go with `sites`, cache by cache.
    years: list[int | None]
    unserved_case: str | None
    lost_gbps: float
    lost_case: str | None
    unserved_share: float
    normal_day_cost: float | None  # Without the ports for failures, where a baseline needs that.


class Loads(TypedDict):
    """This holds the loads of a plan's links at one hit ratio."""

    availability: float
    overflow_streams: int
    links: Columns


@dataclass(frozen=True)
class Record:
    """A record is plain data, which is stored as JSON."""

    file: ClassVar[str]  # Its file's name, after the count.

    @classmethod
    def of(cls, data: dict[str, Any]) -> Self:
        """Make a record from the data that was read from its file."""
        return cls(**data)


@dataclass(frozen=True)
class BoundRecord(Record):
    """This record holds the fields of the solver's `Bound`."""

    file = "bound"

    value: float
    solved: bool
    placement: list[int]


@dataclass(frozen=True)
class LevelRecord(Record):
    """This holds a level that no plan of any count is below, from a window round the bottleneck."""

    file = "level"

    value: float


@dataclass(frozen=True)
class LongLevelRecord(LevelRecord):
    """This record holds the level from the larger window that `prove` tries."""

    file = "long-level"


@dataclass(frozen=True)
class ProofRecord(Record):
    """This holds how far `prove` has come with a count. Only the code that began it may go on."""

    file = "proof"

    code: str
    subtrees: list[Any]  # Those that are left.
    best: list[Any]  # The fields of the solver's `Best`.
    least: float  # No placement in the other subtrees has a lower objective.
    seconds_each: float

    @property
    def bound(self) -> float | None:
        """This is the lower bound that the proof has shown, or None while subtrees are left."""
        return None if self.subtrees else self.least


@dataclass(frozen=True)
class BaselinesRecord(Record):
    """This record holds the obvious plans of one count, by name."""

    file = "baselines"

    plans: dict[str, Summary]


@dataclass(frozen=True)
class RunRecord(Record):
    """This record holds one run's best plan, and all that the tables say of it."""

    file = "seed{seed}"

    plan: Summary
    evaluations: int
    generations: int
    stop_reason: str
    is_gaining: bool  # Whether a limit ended the run before it had stopped gaining.
    cpu_seconds: float
    proven_optimal: bool
    lower_bound: float | None  # What the run itself has shown.
    link_headroom: float | None
    steered: Summary | None
    history: Columns
    site_loads: Columns
    assignments: Columns
    purchases: Columns
    shortfalls: Columns
    availabilities: list[Loads]
    providers: Columns
    gateways: Columns
    # Under a forecast error: the run's plan for the exact forecast, and its purchases.
    exact_forecast: tuple[Summary, list[dict[str, Any]]] | None


@dataclass(frozen=True)
class FreeRunRecord(Record):
    """This holds a run that chose the count: its best plan, then those of other counts it met."""

    file = "seed{seed}"

    plans: list[dict[str, Any]]  # Each has the fields of a `RunRecord`.

    @property
    def runs(self) -> list[RunRecord]:
        """These are its plans, each as the record of a run of that count."""
        return [RunRecord.of(plan) for plan in self.plans]


@dataclass(frozen=True)
class InterimRecord(RunRecord):
    """This holds the best plan of an unfinished run. The tables show it until the run ends."""

    file = "seed{seed}-interim"


@dataclass(frozen=True)
class ProofPlanRecord(RunRecord):
    """This record holds a plan that `prove` has met, and that beats those of the runs."""

    file = "proof-plan"


@dataclass(frozen=True)
class Answers(Record):
    """This record holds answers about one plan, which are worked out again if it has changed."""

    about: str  # A digest of the plan.

    @classmethod
    def of(cls, data: dict[str, Any]) -> Self:
        """Make a record from its file's data, and give its nested values their types back."""
        return TypeAdapter(cls).validate_python(data)


@dataclass(frozen=True)
class ReviewRecord(Answers):
    """This record holds what the findings say of the recommended plan."""

    file = "findings"

    risk: Risk
    forecast: Forecast
    headroom: Headroom | None
    run_out: tuple[RunOut, RunOut] | None  # With nothing bought, and with the plan.
    costs_without: list[float]  # Without any new cache, and then without each provider's.
    # That plan's objective, its `holds_in`, and the highest share that a failure cuts off.
    exact_forecast: tuple[float, float | None, Day] | None


@dataclass(frozen=True)
class DetailRecord(Answers):
    """This record holds what only the report and the workbook show of the recommended plan."""

    file = "details"

    examination: Examination
    alternatives: list[Alternative]
    costs_by_confidence: list[tuple[float, float]]


@dataclass(frozen=True)
class CrossRecord(Record):
    """This record holds how the plans of other variants do under this one."""

    file = "cross"

    outcomes: dict[str, list[float] | str]  # By a plan's caches.


@dataclass(frozen=True)
class CheckpointRecord(Record):
    """This record holds an unfinished run. Only the code that wrote it may go on with it."""

    file = "seed{seed}-checkpoint"

    code: str
    run: Any
    history: list[Any]
