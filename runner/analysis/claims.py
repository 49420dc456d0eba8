"""The findings as typed values. `sentences` words them, and tests hold them to brute force."""

from dataclasses import dataclass

from solver.api.inputs import Case
from solver.api.work import Day, Forecast, Headroom, Overload, Risk, RunOut

NEAR = 0.02
SMALL_GAP = 0.1  # A larger one says more of the bound than of the plan.
BLACKOUT = 0.05  # If a planned failure cuts off this share of the viewers, that is said first.
COST_PARTS = ("caches", "sites", "ports", "running", "transit")


@dataclass(frozen=True)
class Claim:
    """One thing that the findings say of a plan."""


@dataclass(frozen=True)
class Verdict(Claim):
    """Whether the plan holds: in the cases that it was made for, and if things go otherwise."""

    risk: Risk
    forecast: Forecast | None  # None while it is still being worked out.
    is_past_limit: bool  # Of `max_unserved`.


@dataclass(frozen=True)
class MeetsTarget(Claim):
    """The fewest caches that stay under a load, or else the count that comes nearest."""

    target_gbps: float
    availability: float
    is_met: bool
    caches: int
    gbps: float


@dataclass(frozen=True)
class OrderNow(Claim):
    """The first year's purchases."""

    year: int
    caches: list[str]  # A site for each.
    ports: dict[float, int]  # By their size.
    spent: float | None


@dataclass(frozen=True)
class Bought(Claim):
    """The plan in numbers."""

    caches: int
    sites: int
    ports: dict[float, int] | None
    lowest_of: list[int]  # The counts among which it is the fewest with the lowest objective.
    is_best_of_all: bool = False  # Whether no count at all does better.


@dataclass(frozen=True)
class Where(Claim):
    """A site for each cache."""

    sites: list[str]


@dataclass(frozen=True)
class Costs(Claim):
    """The total, its parts where the objective has them, and the cost with no new caches."""

    total: float
    parts: dict[str, float]
    without_caches: float | None


@dataclass(frozen=True)
class NearCheapest(Claim):
    """Of the counts that have a plan, those whose plan costs nearly as little."""

    counts: list[int]
    tried: list[int]


@dataclass(frozen=True)
class FailsInYear(Claim):
    """The first year in which the plan does not hold, though the forecast is exact."""

    overload: Overload


@dataclass(frozen=True)
class Holds(Claim):
    """How the plan fares when the forecast is off. Video that is cut off loads no link."""

    forecast: Forecast
    cut_off: Day


@dataclass(frozen=True)
class Blackout(Claim):
    """A planned failure cuts off a large share of the viewers, or more than `max_unserved`."""

    cut_off: Day
    is_past_limit: bool
    is_least_found: bool  # Whether all other plans that were found are past the limit too.


@dataclass(frozen=True)
class WithFixedRanks(Claim):
    """The highest utilisation past a limit, if nodes keep their order of sources after a cut."""

    day: Day


@dataclass(frozen=True)
class MayBeWrong(Claim):
    """Plans of an earlier release that a correction bears on: their counts, by the reason."""

    counts: dict[str, list[int]]


@dataclass(frozen=True)
class WorstDay(Claim):
    """Of the planned cases, where there are several, and of the failures that are not planned."""

    planned: Day | None
    unplanned: Day | None
    is_approximate: bool  # Whether it reroutes link loads whose true ends are not known.
    planned_link: int = 0  # Those that have these levels.
    unplanned_link: int | None = None


@dataclass(frozen=True)
class CutOff(Claim):
    """The most video that a failure leaves unserved, and the most other traffic that one loses."""

    unserved: Day
    lost: Day


@dataclass(frozen=True)
class InYear(Claim):
    """One year's spending and hardest day."""

    year: int
    spent: float | None
    link: int  # The one with the highest level in that year's planned cases.
    day: Day


@dataclass(frozen=True)
class Hosting(Claim):
    """One provider, in the last year."""

    provider: str
    caches: int
    sites: int
    share_served: float
    saved: float | None  # What the plan would cost more without its new caches.


@dataclass(frozen=True)
class SavedTransit(Claim):
    """What the caches keep off the gateways, in the last year."""

    gbps: float
    yearly_cost: float


@dataclass(frozen=True)
class PriceOfSafety(Claim):
    """The plan's objective, beside that of the best that was found for the exact forecast."""

    objective: float
    exact_objective: float
    exact_holds_in: float | None
    exact_cut_off: Day


@dataclass(frozen=True)
class NormalDay(Claim):
    """The level with nothing failed, with the caches and without."""

    day: Day
    uncached: float | None
    has_new_ports: bool


@dataclass(frozen=True)
class Protection(Claim):
    """The plan that was found for the intact network: its level there, and its objective."""

    intact: float
    objective: float
    is_the_plan: bool


@dataclass(frozen=True)
class Growth(Claim):
    """How much more demand the caches and the links can take."""

    caches: float | None
    fullest_site: float | None  # Its fill, in place of that where the gateways serve some demand.
    links: Headroom | None


@dataclass(frozen=True)
class RunsOut(Claim):
    """When links pass their limits, with nothing bought and with the plan."""

    today: RunOut
    planned: RunOut | None  # None if the plan buys nothing.


@dataclass(frozen=True)
class BestPossible(Claim):
    """`caches` is None for a claim about every count."""

    caches: int | None
    objective: float
    is_proven: bool
    bound: float | None
    agreeing: int = 0  # How many seeds have found this objective,
    seeds: int = 0  # and of how many.


@dataclass(frozen=True)
class Bottleneck(Claim):
    """A node with all the caches that it can hold, and the link that brings it the rest."""

    node: str
    link: int
    excess_gbps: float


@dataclass(frozen=True)
class Unfinished(Claim):
    """The plan is the best so far of a run that was interrupted."""


@dataclass(frozen=True)
class StillGaining(Claim):
    """The plan's run was ended by this limit before it had stopped gaining."""

    stop_reason: str


@dataclass(frozen=True)
class DependsOnRows(Claim):
    """The assignment breaks ties by the order of the node table."""


@dataclass(frozen=True)
class DropsBackground(Claim):
    """A lost link's background is left out, and not rerouted."""


@dataclass(frozen=True)
class Overexplained(Claim):
    """The links on which the model puts more than was measured."""

    links: list[int]


# What the first screen says. The rest is further down, or under --details.
HEADLINES: tuple[type[Claim], ...] = (
    MayBeWrong,
    Verdict,
    Blackout,
    MeetsTarget,
    Unfinished,
    OrderNow,
    Bought,
    Where,
    Costs,
    WorstDay,
    StillGaining,
    BestPossible,
    Bottleneck,
)


def first_to_run_out(found: RunOut) -> tuple[int, int, Case | None] | None:
    """The quarter, the link, and the failure that does it, or None if it happens intact."""
    intact = [(when, 0, at) for at, when in enumerate(found.intact) if when is not None]
    failed = [(when, 1, at) for at, when in enumerate(found.failed) if when is not None]
    if (first := min(intact + failed, default=None)) is None:
        return None
    return first[0], first[2], found.failures[first[2]] if first[1] else None
