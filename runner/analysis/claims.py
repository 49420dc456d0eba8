"""Define the findings as typed values. `sentences` words them; tests hold them to brute force."""

from dataclasses import dataclass

from solver.api.work import Day, Forecast, Headroom, Overload, Risk, RunOut

NEAR = 0.02  # A plan that costs at most this share more than the cheapest is nearly as cheap.
SMALL_GAP = 0.1  # A larger gap says more of the bound than of the plan.
BLACKOUT = 0.05  # If a planned failure cuts off this share of the viewers, that is said first.
COST_PARTS = ("caches", "sites", "ports", "running", "transit")


@dataclass(frozen=True)
class Claim:
    """A claim is one thing that the findings say of a plan."""


@dataclass(frozen=True)
class Verdict(Claim):
    """This says whether the plan holds: in the cases that it was made for, and in others."""

    risk: Risk
    forecast: Forecast | None  # None while it is still being worked out.
    is_past_limit: bool  # Whether a planned case cuts off more than `max_unserved`.


@dataclass(frozen=True)
class MeetsTarget(Claim):
    """This gives the fewest caches that stay under a load, or else the count that comes nearest."""

    target_gbps: float
    availability: float
    is_met: bool
    caches: int
    gbps: float


@dataclass(frozen=True)
class OrderNow(Claim):
    """This lists the first year's purchases."""

    year: int
    caches: list[str]  # A site for each.
    ports: dict[float, int]  # By their size.
    spent: float | None


@dataclass(frozen=True)
class Bought(Claim):
    """This counts the plan's caches, sites and ports."""

    caches: int
    sites: int
    ports: dict[float, int] | None
    lowest_of: list[int]  # The counts among which it is the fewest with the lowest objective.
    is_best_of_all: bool = False  # Whether no count at all does better.


@dataclass(frozen=True)
class Where(Claim):
    """This lists a site for each cache."""

    sites: list[str]


@dataclass(frozen=True)
class Costs(Claim):
    """This gives the total, its parts if the objective has any, and the cost with no new caches."""

    total: float
    parts: dict[str, float]
    without_caches: float | None


@dataclass(frozen=True)
class NearCheapest(Claim):
    """This lists the counts whose plans cost nearly as little, and all that have a plan."""

    counts: list[int]
    tried: list[int]


@dataclass(frozen=True)
class FailsInYear(Claim):
    """This names the first year in which the plan does not hold, though the forecast is exact."""

    overload: Overload


@dataclass(frozen=True)
class Holds(Claim):
    """This says how the plan fares when the forecast is off.

    It also gives the share that is cut off, since that video loads no link.
    """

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
    """A link passes its limit if nodes keep their order of sources after a cut."""

    day: Day  # The highest utilisation.


@dataclass(frozen=True)
class MayBeWrong(Claim):
    """A correction bears on some plans that an earlier release has stored."""

    counts: dict[str, list[int]]  # Those of the plans, by the reason for the correction.


@dataclass(frozen=True)
class WorstDay(Claim):
    """This gives the worst planned case, if there are several, and the worst unplanned failure."""

    planned: Day | None
    unplanned: Day | None
    is_approximate: bool  # Whether it reroutes link loads whose true ends are not known.
    planned_link: int = 0  # These two are the links that have the levels above.
    unplanned_link: int | None = None


@dataclass(frozen=True)
class CutOff(Claim):
    """This gives the most video that a failure leaves unserved, and the most other traffic lost."""

    unserved: Day
    lost: Day


@dataclass(frozen=True)
class InYear(Claim):
    """This gives one year's spending and its hardest day."""

    year: int
    spent: float | None
    link: int  # The one with the highest level in that year's planned cases.
    day: Day


@dataclass(frozen=True)
class Hosting(Claim):
    """This describes one provider's caches in the last year."""

    provider: str
    caches: int
    sites: int
    share_served: float
    saved: float | None  # What the plan would cost more without its new caches.


@dataclass(frozen=True)
class SavedTransit(Claim):
    """This says what the caches keep off the gateways in the last year."""

    gbps: float
    yearly_cost: float


@dataclass(frozen=True)
class PriceOfSafety(Claim):
    """This sets the plan's objective beside that of the best plan found for the exact forecast."""

    objective: float
    exact_objective: float
    exact_holds_in: float | None
    exact_cut_off: Day


@dataclass(frozen=True)
class NormalDay(Claim):
    """This gives the level with nothing failed, with the caches and without."""

    day: Day
    uncached: float | None
    has_new_ports: bool


@dataclass(frozen=True)
class Protection(Claim):
    """This describes the plan that was found for the intact network, for comparison."""

    intact: float  # Its level with nothing failed.
    objective: float  # Its objective over the planned cases.
    is_the_plan: bool


@dataclass(frozen=True)
class Growth(Claim):
    """This says how much more demand the caches and the links can take."""

    caches: float | None
    fullest_site: float | None  # Its fill replaces `caches` where the gateways serve some demand.
    links: Headroom | None


@dataclass(frozen=True)
class RunsOut(Claim):
    """This says when links pass their limits, with nothing bought and with the plan."""

    today: RunOut
    planned: RunOut | None  # None if the plan buys nothing.


@dataclass(frozen=True)
class BestPossible(Claim):
    """This says whether the plan is proven optimal, and else how much better one could be."""

    caches: int | None  # None if the claim is about every count.
    objective: float
    is_proven: bool
    bound: float | None
    agreeing: int = 0  # So many of the seeds have found this objective.
    seeds: int = 0
    is_searched_through: bool = False  # Whether `prove` has finished with it.


@dataclass(frozen=True)
class Bottleneck(Claim):
    """A node has all the caches that it can hold, and the busiest link brings it the rest."""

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
    """This lists the links whose modelled load is more than was measured."""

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
