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
from solver.exact.bounds.relaxation import SPARED, intact_cases
from solver.exact.programme.programme import Programme, is_whole, round_up, stream_unit, widths
from solver.exact.programme.tolls import route_columns
from solver.model.case_view import CaseView, Channels, view_of
from solver.model.compiled import CompiledScenario
from solver.model.gauges import Gauge
from solver.model.routes import UNREACHABLE

_OUTSIDE = -1


class _Flows(NamedTuple):
    """The ways in which video can reach the window's nodes, or leave its sites."""

    node: Ints  # [flow]: its place in the window, or `_OUTSIDE`.
    site: Ints  # The same among the window's sites.
    skips: Flags  # [flow, site of the window]: whether its node prefers that site.
    loads: Floats  # [flow, channel that touches the window]


def window_bound(compiled: CompiledScenario, gauge: Gauge, size: int, branches: int) -> float:
    """Give a level that no plan is below on a normal day, from a window of so many nodes."""
    view = view_of(compiled, intact_cases(compiled)[0])
    channels = view.channels(gauge, view.missed)
    window = _window(view, channels, size)
    if not len(window):
        return 0.0
    routes = view.routes
    arcs = np.flatnonzero(np.isin(routes.tail, window))
    width, per_stream = widths(channels)
    touching = np.unique(np.concatenate([arcs, arcs ^ 1]) >> gauge.channel_shift)
    touching = touching[width[touching] <= tuning.WIDEST]
    sites = np.intersect1d(window, compiled.network.sites)
    flows = _flows(view, window, sites, touching, gauge.channel_shift)
    unit = stream_unit(float(view.demand.sum()))
    programme = Programme()
    amounts = programme.variables(len(flows.node))
    level = programme.variables(1, cost=1)
    per_level = (level, -width[touching, None])
    programme.require(-np.inf, -channels.base[touching] / unit, (amounts, flows.loads.T), per_level)
    _add_the_rule(programme, amounts, flows, view, window, sites, unit)
    lowest = programme.solve(branches, mip_rel_gap=1e-7, **SPARED).bound * unit
    if not 1e-3 * unit < lowest < np.inf:  # A level within the tolerance of nothing says nothing.
        return 0.0
    has_one_case = not compiled.scenario.periods
    if compiled.rule.counts_whole_streams and has_one_case and is_whole(channels, routes.ecmp):
        return float(round_up(lowest))
    return lowest * (1 - 1e-7) * per_stream


def _window(view: CaseView, channels: Channels, size: int) -> Ints:
    """Take the nodes nearest to the one that is hardest to feed even with all its caches.

    If every node can serve itself, a plan with a cache everywhere needs no link, and there is none.
    """
    compiled = view.compiled
    routes = view.routes
    heads = np.repeat(np.arange(compiled.size), np.diff(routes.first))
    inlet = np.bincount(
        heads, 1 / channels.scale[routes.inward_arc >> channels.channel_shift], compiled.size
    )
    excess = view.demand - _most_caches(compiled) * view.cache_streams
    if not compiled.rule.prefers_caches:
        excess[compiled.demand.gateways] = 0
    if excess.max() <= 0:
        return np.zeros(0, np.int64)
    window = [int((excess / np.where(inlet > 0, inlet, 1)).argmax())]
    for node in window:  # It grows on the way.
        neighbours = routes.neighbour[routes.first[node] : routes.first[node + 1]].tolist()
        new = sorted(set(neighbours) - set(window), key=lambda each: (-view.demand[each], each))
        window += new[: size - len(window)]
    return np.array(sorted(window))


def _most_caches(compiled: CompiledScenario) -> Ints:
    return np.asarray(compiled.vacancies + np.bincount(compiled.existing, minlength=compiled.size))


def _flows(view: CaseView, window: Ints, sites: Ints, touching: Ints, channel_shift: int) -> _Flows:
    """List them, with only one of those that look alike from within the window."""
    compiled = view.compiled
    sources, order = _preferences(view)
    is_cache = np.arange(len(sources)) < len(compiled.network.sites)
    is_window_site = is_cache & np.isin(sources, sites)
    in_window = np.isin(np.arange(compiled.size), window)
    is_wanted = (in_window | is_window_site[:, None]) & (view.demand > 0) & (order < np.inf)
    rows, nodes = np.nonzero(is_wanted)
    loads = route_columns(view, nodes, sources[rows], channel_shift).tocsr()[
        2 * compiled.size + touching
    ]
    skips = (order[is_window_site][:, nodes] < order[rows, nodes]).T
    node = np.where(in_window[nodes], np.searchsorted(window, nodes), _OUTSIDE)
    site = np.where(is_window_site[rows], np.searchsorted(sites, sources[rows]), _OUTSIDE)
    distinct = np.unique(np.column_stack([node, site, skips, loads.toarray().T]), axis=0)
    ends, skipping, loading = np.split(distinct, [2, 2 + len(sites)], axis=1)
    whole_ends = ends.astype(np.int64)
    return _Flows(whole_ends[:, 0], whole_ends[:, 1], skipping > 0, loading)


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
    limit = away[len(sites) :].min(axis=0, initial=UNREACHABLE - 1)
    ranks = np.unique(away, return_inverse=True)[1].reshape(away.shape)
    order = np.where(away <= limit, ranks, np.inf)
    order[len(sites) :] += 0.5  # A site wins a tie with a gateway.
    return sources, order


def _add_the_rule(
    programme: Programme,
    amounts: slice,
    flows: _Flows,
    view: CaseView,
    window: Ints,
    sites: Ints,
    unit: float,
) -> None:
    """Serve each node, within each site's room, and past no site that has any left."""
    compiled = view.compiled
    demand = view.demand[window] / unit
    to_node = (flows.node == np.arange(len(window))[:, None]).astype(float)
    programme.require(demand, demand, (amounts, to_node))
    if not len(sites):
        return
    most = _most_caches(compiled)[sites]
    held = programme.variables(len(sites), 0, most - compiled.vacancies[sites], most, whole=True)
    is_spent = programme.variables(len(sites), 0, 0, 1, whole=True)  # Closed or full.
    size = min(view.cache_streams, 1 + view.demand.sum()) / unit
    intake = (amounts, (flows.site == np.arange(len(sites))[:, None]).astype(float))
    room = (held, -size * sparse.eye_array(len(sites)))
    programme.require(-np.inf, 0, intake, room)
    programme.require(
        -size * most, np.inf, intake, room, (is_spent, sparse.diags_array(-size * most))
    )
    # The nodes outside may take from the window's sites, but only by the same rule.
    outside = np.delete(view.demand, window).sum() / unit
    for is_its, most_wanted in (
        (flows.node == _OUTSIDE, outside),
        *zip(to_node, demand, strict=True),
    ):
        skipping = (amounts, flows.skips.T * (1.0 * is_its))
        programme.require(
            -np.inf, 0, skipping, (is_spent, -most_wanted * sparse.eye_array(len(sites)))
        )
