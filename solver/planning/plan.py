"""This module has a plan as users get it: its caches, whom they serve, and what it costs."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from solver.common.errors import InputError, listing
from solver.common.summaries import as_html
from solver.input.scenario.scenario import Scenario

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Entry = tuple[str, str | None, int | None]
"""An entry is a cache's site, model and year. The last two are None if the scenario has none."""

_SITES_LISTED = 20  # A summary names no more sites than this.
_WITH_ROUNDING = 1 + 1e-9  # A share that is over its limit only by rounding is within it.


@dataclass(frozen=True)
class LinkLoad:
    """A link load holds a link's streams, both directions added unless a name says otherwise."""

    source: str
    target: str
    cache_streams: float
    gateway_streams: float
    background_streams: float
    total_streams: float
    busier_direction_streams: float
    utilisation: float | None


@dataclass(frozen=True)
class SiteLoad:
    """A site load holds what all the caches at one node serve."""

    site: str
    caches: int
    streams: int
    fill: float


@dataclass(frozen=True)
class Flow:
    """A flow is the streams from a site to a node. Under ECMP, `path` is one of the shortest."""

    node: str
    site: str
    streams: int
    path: tuple[str, ...]
    path_cost: float
    provider: str | None = None


@dataclass(frozen=True)
class ProviderLoad:
    """A provider load is one provider's part of a plan. What its caches serve saves it transit."""

    provider: str | None
    caches: int
    sites: int
    demand_gbps: float
    served_gbps: float  # Hits alone.
    saved_transit_cost: float  # In a year, not discounted.
    link_gbps: tuple[float, ...] = field(repr=False)  # Its video on each link, both ways.


@dataclass(frozen=True)
class Purchase:
    """A purchase is one row of what a plan buys.

    It buys caches or a site at the node `site`, or ports on the link from `source` to `target`.
    An `item` that ends in "_running" is a year's running cost of those. "transit" is a year's too.
    """

    item: str
    quantity: int
    cost: float | None  # Discounted. None unless the objective is `cost`.
    site: str | None = None
    source: str | None = None
    target: str | None = None
    port_gbps: float | None = None
    case: str | None = None  # The one that needs the ports.
    provider: str | None = None
    model: str | None = None
    year: int | None = None
    spent: float | None = None  # Not discounted.
    for_error: int | None = None  # How many of the ports only the forecast's error needs.


@dataclass(frozen=True)
class Plan:
    """A plan says where the caches are, whom they serve, and what the links carry.

    Attributes:
        sites: A node's id once for each cache there.
        caches: The same caches as (site, model, year), which `evaluate` takes too.
        availability: The share of the demand that the caches hold.
        objective: What the scenario minimises: its value in the worst case, or the cost.
        intact_objective: The load or utilisation with nothing failed, in the worst period.
        worst_case: The name of the case that is hardest on a link, with the exact forecast.
        unserved_streams, unserved_case: The most demand that any case cuts off from both caches
            and gateways, and that case.
        unserved_share: The highest share of its demand that any case cuts off.
        lost_gbps, lost_case: As `unserved_streams` and its case, for the traffic that is not video.
        total_cost, purchases: Under the objective `cost`, what the plan costs and what it buys.
            `intact_objective` and `worst_case` then go by utilisation after the purchase.
        max_link_streams, max_link_gbps: The busiest link, both directions and background added.
        max_utilisation: The fullest direction's load over its capacity. None unless every link
            has a capacity.
        overflow_streams: Demand that the caches hold, but that the gateways serve.
        links: The load of each link.
        site_loads: What each site serves.
        assignments: The streams from each site to each node, with their path.
        providers: What each provider's caches serve.

    The loads, from `max_link_streams` on, are those of the intact network in the main period and
    the last year, on the links as they are before any purchase.

    Example:
        >>> import solver
        >>> plan = solver.evaluate(solver.load_scenario("bornholm-ring"), range(42))
        >>> plan.busiest_link.source, plan.busiest_link.target
        ('25', '26')
    """

    sites: tuple[str, ...]
    availability: float
    objective: float
    max_link_streams: float
    max_link_gbps: float
    max_utilisation: float | None
    overflow_streams: int
    links: tuple[LinkLoad, ...] = field(repr=False)
    site_loads: tuple[SiteLoad, ...] = field(repr=False)
    assignments: tuple[Flow, ...] = field(repr=False)
    intact_objective: float = 0.0
    worst_case: str = "intact"
    unserved_streams: int = 0
    total_cost: float | None = None
    purchases: tuple[Purchase, ...] = field(default=(), repr=False)
    caches: tuple[Entry, ...] = field(default=(), repr=False)
    unserved_case: str | None = None
    lost_gbps: float = 0.0
    lost_case: str | None = None
    providers: tuple[ProviderLoad, ...] = field(default=(), repr=False)
    unserved_share: float = 0.0

    @property
    def busiest_link(self) -> LinkLoad:
        """Give the link with the most streams."""
        return max(self.links, key=lambda link: link.total_streams)

    @property
    def growth_factor(self) -> float | None:
        """Give the growth that fills a link, if the caches and the background grow as well.

        That is (1 − U) / U, where U is `max_utilisation`.
        """
        utilisation = self.max_utilisation
        return (1 - utilisation) / utilisation if utilisation else None

    @cached_property
    def holds_in(self) -> float | None:
        """Give the share of fresh draws in which every link stays within its limit, in every case.

        It is worked out when first asked for. It is None without capacities, or under a rule of
        your own.
        """
        test = vars(self).get("_test")
        return test() if test else None

    def belonging_to(self, scenario: Scenario, test: Callable[[], float | None] | None) -> "Plan":
        """Attach the scenario that `plot_map` draws, and the `test` that works out `holds_in`.

        Neither is a field, so they are not compared or stored. This returns the plan itself.
        """
        vars(self).update(_scenario=scenario, _test=test)
        return self

    def plot_map(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the network on a normal day, with its caches and the load of each link.

        Args:
            ax: The Matplotlib axes to draw on. By default, those of a new figure.

        Returns:
            The axes.
        """
        from solver.planning.drawing.network import draw_network  # It brings in Matplotlib.

        if "_scenario" not in vars(self):
            raise InputError("Only a plan from `solve` or `evaluate` can be drawn, and no copy.")
        scenario = vars(self)["_scenario"]
        link_gbps = [scenario.gbps(link.total_streams) for link in self.links]
        return draw_network(scenario, self.sites, link_gbps, ax)

    def summary(self) -> list[tuple[str, str]]:
        """Describe the plan in a few lines.

        Returns:
            A label and a text for each line.
        """
        held = Counter(self.sites)
        labels = (site if count == 1 else f"{site} ×{count}" for site, count in held.items())
        sites = listing(labels, _SITES_LISTED)
        link = self.busiest_link
        load = f"{self.max_link_gbps:,.2f} Gb/s on {link.source}–{link.target}, on a normal day"
        lines = [
            ("Caches", f"{len(self.sites)}, at {sites}" if held else "none"),
            ("Objective" if self.total_cost is None else "Cost", f"{self.objective:,.10g}"),
            ("Busiest link", load),
        ]
        if self.worst_case != "intact":
            lines.append(("Worst case", self.worst_case))
        if self.unserved_case:
            lines.append(("Cut off", f"up to {self.unserved_share:.2%} of the demand"))
        return lines

    def _repr_html_(self) -> str:
        return as_html(self.summary())


def is_past_limit(scenario: Scenario, plan: Mapping[str, Any]) -> bool:
    """Say whether a plan, as a row with the fields of `Plan`, is past `max_unserved`."""
    return bool(plan["unserved_share"] > scenario.max_unserved * _WITH_ROUNDING)


def rank_of(scenario: Scenario, plan: Mapping[str, Any]) -> tuple[int, float, int]:
    """Give the key that sorts plans, as rows with the fields of `Plan`, the best first.

    Any excess over `max_unserved` counts first, then the objective, and then the unserved streams.
    """
    unserved = plan["unserved_streams"]
    excess = 1 + unserved if is_past_limit(scenario, plan) else 0
    objective = float(f"{plan['objective']:.12g}")  # Sums that differ only in their order tie.
    return excess, objective, unserved
