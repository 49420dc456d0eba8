"""A bound that knows the rule: no node skips a site that has room.

Under `nearest` and `fluid`, a node uses a source only if every site that it prefers is closed or
full, whatever the timing. We hold a *window* of nodes round the bottleneck to that, and allow
any sites outside it. The programme does not count the caches, so its level holds for every count.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from solver.common import tuning
from solver.common.arrays import Flags, Floats, Ints
from solver.exact.bounds.relaxation import WITHOUT_HEURISTICS, intact_cases
from solver.exact.programme import levels
from solver.exact.programme.programme import TIGHT_GAP, Programme
from solver.exact.programme.tolls import route_columns
from solver.model.case_view import CaseView, Channels, view_of
from solver.model.compiled import CompiledScenario
from solver.model.gauges import Gauge
from solver.model.routes import UNREACHABLE

_OUTSIDE = -1


class _Flows(NamedTuple):
    """These are the ways in which video can reach the window's nodes, or leave its sites."""

    node: Ints  # [flow]: its node's place in the window, or `_OUTSIDE`.
    site: Ints  # [flow]: its source's place among the window's sites, or `_OUTSIDE`.
    skips: Flags  # [flow, site of the window]: whether its node prefers that site.
    loads: Floats  # [flow, channel that touches the window]


def window_bound(compiled: CompiledScenario, gauge: Gauge, size: int, branches: int) -> float:
    """Give a level that no plan is below on a normal day, from a window of so many nodes.

    Variables:
        amounts[flow]: the traffic of each of the `_Flows`.
        level: it is minimised.

    Rows:
        [channel that touches the window]: its traffic is at most its width × the level.
        [node of the window]: the flows to it are its demand.

    If the window has sites, the variables and rows of `_add_the_rule` follow.
    """
    view = view_of(compiled, intact_cases(compiled)[0])
    channels = view.channels(gauge, view.missed)
    window = _window(view, channels, size)
    if not len(window):
        return 0.0
    leaving = np.flatnonzero(np.isin(view.routes.tail, window))
    entering = leaving ^ 1
    width = levels.widths(channels)
    touching = np.unique(np.concatenate([leaving, entering]) // gauge.arcs_per_channel)
    touching = touching[width[touching] <= tuning.WIDEST]
    sites = np.intersect1d(window, compiled.network.sites)
    flows = _flows(view, window, sites, touching, gauge.arcs_per_channel)
    unit = levels.stream_unit(float(view.demand.sum()))

    programme = Programme()
    amounts = programme.variables(len(flows.node))
    level = programme.variables(1, cost=1)
    less_room = (level, -width[touching, None])
    programme.require(-np.inf, -channels.base[touching] / unit, (amounts, flows.loads.T), less_room)
    demand = view.demand[window] / unit
    programme.require(demand, demand, (amounts, _sums_by_place(flows.node, len(window))))
    if len(sites):
        _add_the_rule(programme, amounts, flows, view, window, sites, unit)

    lowest = programme.solve(branches, mip_rel_gap=TIGHT_GAP, **WITHOUT_HEURISTICS).bound * unit
    # A level within the tolerance of nothing says nothing.
    if not levels.NEGLIGIBLE_LEVEL * unit < lowest < np.inf:
        return 0.0
    has_one_case = not compiled.scenario.periods
    is_whole = compiled.rule.counts_whole_streams and levels.is_whole(channels, view.routes.ecmp)
    if has_one_case and is_whole:
        return float(levels.round_up(lowest))
    return lowest * (1 - levels.OVERSHOOT_SHARE) * levels.reading_per_stream(channels)


def _window(view: CaseView, channels: Channels, size: int) -> Ints:
    """Take the nodes nearest to the one that is hardest to feed even with all its caches.

    If every node can serve itself, a plan with a cache everywhere needs no link, and there is none.
    """
    compiled = view.compiled
    routes = view.routes
    heads = np.repeat(np.arange(compiled.size), np.diff(routes.first))
    inward = routes.inward_arc // channels.arcs_per_channel
    inlet = np.bincount(heads, 1 / channels.scale[inward], compiled.size)
    excess = view.demand - _most_caches(compiled) * view.cache_streams
    if not compiled.rule.prefers_caches:
        excess[compiled.demand.gateways] = 0
    if excess.max() <= 0:
        return np.zeros(0, np.int64)
    strain = excess / np.where(inlet > 0, inlet, 1)
    window = [int(strain.argmax())]
    for node in window:  # It grows on the way.
        neighbours = routes.neighbour[routes.first[node] : routes.first[node + 1]].tolist()
        new = sorted(set(neighbours) - set(window), key=lambda each: (-view.demand[each], each))
        window += new[: size - len(window)]
    return np.array(sorted(window))


def _most_caches(compiled: CompiledScenario) -> Ints:
    """Give the most caches that each node can hold, the existing ones included."""
    return np.asarray(compiled.vacancies + np.bincount(compiled.existing, minlength=compiled.size))


def _flows(
    view: CaseView, window: Ints, sites: Ints, touching: Ints, arcs_per_channel: int
) -> _Flows:
    """List the flows, with only one of those that look alike from within the window."""
    compiled = view.compiled
    sources, order = _preferences(view)
    is_site = np.arange(len(sources)) < len(compiled.network.sites)
    is_window_site = is_site & np.isin(sources, sites)  # [source]
    in_window = np.isin(np.arange(compiled.size), window)  # [node]
    has_an_end_inside = in_window | is_window_site[:, None]  # [source, node]
    rows, nodes = np.nonzero(has_an_end_inside & (view.demand > 0) & (order < np.inf))

    columns = route_columns(view, nodes, sources[rows], arcs_per_channel)
    loads = columns.tocsr()[2 * compiled.size + touching].toarray().T
    skips = (order[is_window_site][:, nodes] < order[rows, nodes]).T
    node = np.where(in_window[nodes], np.searchsorted(window, nodes), _OUTSIDE)
    site = np.where(is_window_site[rows], np.searchsorted(sites, sources[rows]), _OUTSIDE)

    # Flows look alike if they agree in all four, so these go side by side in one table.
    distinct = np.unique(np.column_stack([node, site, skips, loads]), axis=0)
    first_load = 2 + len(sites)
    return _Flows(
        node=distinct[:, 0].astype(np.int64),
        site=distinct[:, 1].astype(np.int64),
        skips=distinct[:, 2:first_load] > 0,
        loads=distinct[:, first_load:],
    )


def _preferences(view: CaseView) -> tuple[Ints, Floats]:
    """Give the sources, the sites first, and their order as [source, node]. Lower is preferred.

    It is infinite for a source that the node never uses.
    """
    compiled = view.compiled
    sites = compiled.network.sites
    gateways = compiled.demand.gateways
    if compiled.rule.prefers_caches:  # The count covers the demand, so no gateway is asked.
        away = view.distance(sites)
        ranks = np.argsort(np.argsort(away, axis=0, kind="stable"), axis=0)
        return sites, np.where(away < UNREACHABLE, ranks, np.inf)
    sources = np.concatenate([sites, gateways])
    away = view.distance(sources)
    to_nearest_gateway = away[len(sites) :].min(axis=0, initial=UNREACHABLE - 1)
    ranks = np.unique(away, return_inverse=True)[1].reshape(away.shape)
    order = np.where(away <= to_nearest_gateway, ranks, np.inf)
    order[len(sites) :] += 0.5  # A site wins a tie with a gateway.
    return sources, order


def _sums_by_place(places: Ints, count: int) -> Floats:
    """Give the matrix, as [place, flow], that adds up the flows of each of so many places."""
    return np.asarray(places == np.arange(count)[:, None], float)


def _add_the_rule(
    programme: Programme,
    amounts: slice,
    flows: _Flows,
    view: CaseView,
    window: Ints,
    sites: Ints,
    unit: float,
) -> None:
    """Keep the flows within each site's room, and let none go past a site that has any left.

    Variables:
        held[site]: its caches, the existing ones included, a whole number.
        is_spent[site]: 0 or 1. It can be 1 only if the site is closed or full.

    Rows:
        [site]: it sends at most what its caches can serve.
        [site]: if it is spent, it sends at least that.
        [site]: unless it is spent, the nodes outside the window take nothing that skips it.
        [node of the window, site]: unless the site is spent, the node takes nothing that skips it.
    """
    compiled = view.compiled
    most = _most_caches(compiled)[sites]
    existing = most - compiled.vacancies[sites]
    held = programme.variables(len(sites), lower=existing, upper=most, whole=True)
    is_spent = programme.variables(len(sites), upper=1, whole=True)

    each_site = sparse.eye_array(len(sites))
    per_cache = min(view.cache_streams, 1 + view.demand.sum()) / unit
    sent = (amounts, _sums_by_place(flows.site, len(sites)))
    less_room = (held, -per_cache * each_site)
    programme.require(-np.inf, 0, sent, less_room)
    most_room = per_cache * most
    programme.require(
        -most_room, np.inf, sent, less_room, (is_spent, sparse.diags_array(-most_room))
    )

    def forbid_skipping(place: int, demand: float) -> None:
        skipping = (flows.skips.T & (flows.node == place)).astype(float)
        programme.require(-np.inf, 0, (amounts, skipping), (is_spent, -demand * each_site))

    # The nodes outside may take from the window's sites, but only by the same rule.
    forbid_skipping(_OUTSIDE, np.delete(view.demand, window).sum() / unit)
    for place, node in enumerate(window):
        forbid_skipping(place, view.demand[node] / unit)
