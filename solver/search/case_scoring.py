"""Scoring a placement on several cases.

Each channel's highest load over the cases is its *envelope*. Scoring stops as soon as the placement
is seen to be no use, and the case that showed it moves to the front: it is the likeliest to do so
for the next placement too.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.common.compiled import Floats, Ints, copy_into, inline_kernel, kernel, unsigned
from solver.model.case_tables import CaseArrays, routes_in, rule_in
from solver.model.channels import Channels
from solver.model.loads import carry
from solver.model.nearest import Nearest
from solver.model.routes import Routes
from solver.model.tariff import AT_THE_LIMIT, Tariff
from solver.search.custom_rules import assign

INTACT, FAILED = 0, 1
_INTACT_WEIGHT = 0.1
_PORT_SMOOTHING = 0.3  # × the smoothing: the most of a port that the guide leaves uncounted.
_MAY_GAIN = 0.02  # What the cases still to come may take off a placement's outlook.


class CaseScorer(NamedTuple):
    rule: Nearest
    routes: Routes
    channels: Channels
    custom_rule: int | None
    arrays: CaseArrays
    cases: np.ndarray  # The intact ones first.
    order: Ints
    tariff: Tariff
    capacity: Floats  # [arc]
    existing: int
    smoothing: float
    emphasis: Floats
    ceiling: float  # Above 0, any peak up to this is as good, and the guide is the intact load.
    # Working space.
    working: Ints  # The caches that a case leaves.
    left: Ints  # [node]: streams that no cache serves.
    loads: Floats  # [channel], in the latest case.
    envelope: Floats  # [INTACT or FAILED, channel]
    culprit: Ints  # The same: the case that sets the envelope.
    last_envelope: Floats  # These two are of the placement that a walk last accepted.
    last_culprit: Ints
    outlook: Floats
    is_pending: NDArray[np.bool_]  # [case]


@kernel
def measure_cases(
    scorer: CaseScorer, caches: Ints, limit: float, best_peak: float, best_tie: float
) -> tuple[float, float, float]:
    """The peak, what breaks a tie, and the guide. The peak is infinite if scoring was given up."""
    scorer.envelope[:] = 0
    peak = tie = guide = 0.0
    order, is_walking = scorer.order, 0 < limit < math.inf
    scorer.is_pending[:] = is_walking
    for at in range(len(order)):
        case, to_come = order[at], 1 - (at + 1) / len(order)
        add_case(scorer, caches, case)
        _fill_outlook(scorer, case)
        peak, tie, guide = judge(scorer, caches, scorer.outlook)
        is_beaten = peak > best_peak or (max(peak, scorer.ceiling) == best_peak and tie >= best_tie)
        if to_come and is_beaten and guide > limit * (1 + _MAY_GAIN * to_come):
            while at and not scorer.cases[order[at - 1]].is_intact:
                order[at - 1], order[at] = case, order[at - 1]
                at -= 1
            return math.inf, math.inf, guide
    if guide <= limit:
        for side in (INTACT, FAILED):
            copy_into(scorer.last_envelope[side], scorer.envelope[side])
            copy_into(scorer.last_culprit[side], scorer.culprit[side])
    return peak, tie, guide


@inline_kernel
def _fill_outlook(scorer: CaseScorer, scored: int) -> None:
    """The envelope to expect, if the cases to come are as for the walk's last placement."""
    scorer.is_pending[scored] = False
    for side in (INTACT, FAILED):
        last, culprit = scorer.last_envelope[side], scorer.last_culprit[side]
        for channel in range(len(last)):
            expected = last[channel] * scorer.is_pending[unsigned(culprit[channel])]
            scorer.outlook[side, channel] = max(scorer.envelope[side, channel], expected)


@kernel
def add_cases(scorer: CaseScorer, caches: Ints) -> None:
    for case in range(len(scorer.cases)):
        add_case(scorer, caches, case)


@inline_kernel
def add_case(scorer: CaseScorer, caches: Ints, case: int) -> None:
    """Raise the envelope by its loads."""
    load_case(scorer, caches, case)
    side = INTACT if scorer.cases[case].is_intact else FAILED
    envelope, culprit, loads = scorer.envelope[side], scorer.culprit[side], scorer.loads
    for channel in range(len(loads)):
        culprit[channel] = case if loads[channel] > envelope[channel] else culprit[channel]
        envelope[channel] = max(envelope[channel], loads[channel])


@kernel
def load_case(scorer: CaseScorer, caches: Ints, number: int) -> int:
    """Fill in the loads and the flows, the gateways' included. Returns the number of flows."""
    case, arrays, left, loads = scorer.cases[number], scorer.arrays, scorer.left, scorer.loads
    rule = rule_in(arrays, case.slot, case.period, scorer.rule)
    working = _working_caches(scorer, caches, case.lost, case.near)
    flows = assign(rule, scorer.working[:working], scorer.custom_rule, number)
    copy_into(left, arrays.streams[case.period])
    for flow in range(flows):
        left[unsigned(rule.flows[flow, 0])] -= rule.flows[flow, 2]
    gateway, last = arrays.gateway[case.slot], -1
    while True:  # Gateway by gateway, since the flows from one source are carried together.
        following = len(left)
        for node in range(len(left)):
            if left[node] and gateway[node] >= max(last, 0):
                if gateway[node] == last:
                    row, flows = rule.flows[flows], flows + 1
                    row[0], row[1], row[2] = node, last, left[node]
                else:
                    following = min(following, gateway[node])
        if following == len(left):
            break
        last = following
    loads[:] = 0
    carry(
        routes_in(arrays, case.slot, scorer.routes), rule.flows[:flows], scorer.channels.fold, loads
    )
    background = arrays.background[case.slot]
    for channel in range(len(loads)):
        loads[channel] += background[channel]
    return flows


@inline_kernel
def _working_caches(scorer: CaseScorer, caches: Ints, lost: int, near: int) -> int:
    """The site that fails is the nearest to a node, so that moving it next door evades nothing."""
    site, count, rank = -1, 0, scorer.rule.rank
    if lost:
        for cache in caches:
            site = cache if site < 0 or rank[cache, near] < rank[site, near] else site
    for cache in caches:
        is_lost = cache == site and lost > 0
        scorer.working[count], count, lost = cache, count + (not is_lost), lost - is_lost
    return count


@kernel
def judge(scorer: CaseScorer, caches: Ints, envelope: Floats) -> tuple[float, float, float]:
    """The peak, what breaks a tie, and the guide."""
    if len(scorer.tariff.port_cost):
        peak, tie, guide, tie_guide = _by_cost(scorer, caches, envelope)
    else:
        peak, tie, guide, tie_guide = _by_level(scorer, envelope)
    peak = _rounded(peak)
    if scorer.ceiling:
        guide = tie_guide * (1 if peak <= scorer.ceiling else 0.1 + (peak / scorer.ceiling) ** 4)
    return peak, _rounded(tie), guide


@inline_kernel
def _by_level(scorer: CaseScorer, envelope: Floats) -> tuple[float, float, float, float]:
    scale = scorer.channels.scale
    peak = highest = intact = powers = intact_powers = 0.0
    for channel in range(len(scale)):
        normal = envelope[INTACT, channel] * scale[channel]
        worst = max(normal, envelope[FAILED, channel] * scale[channel])
        peak, worst = max(peak, worst), worst * scorer.emphasis[channel]
        highest, powers = max(highest, worst), powers + (worst * worst) * (worst * worst)
        intact = max(intact, normal)
        intact_powers += (normal * normal) * (normal * normal)
    normal = intact + scorer.smoothing * math.sqrt(math.sqrt(intact_powers))
    guide = highest + scorer.smoothing * math.sqrt(math.sqrt(powers)) + _INTACT_WEIGHT * normal
    return peak, intact, guide, normal


@inline_kernel
def _by_cost(
    scorer: CaseScorer, caches: Ints, envelope: Floats
) -> tuple[float, float, float, float]:
    """Whole ports make a plateau, so the guide counts part of each by how much of it is needed."""
    tariff, scale = scorer.tariff, scorer.channels.scale
    cost, is_open = (len(caches) - scorer.existing) * tariff.cache_cost, scorer.left
    for cache in caches:
        is_open[cache] = 0
    for cache in caches:
        cost, is_open[cache] = cost + tariff.site_cost[cache] * (1 - is_open[cache]), 1
    guide, fullest, powers = cost, 0.0, 0.0
    uncounted = _PORT_SMOOTHING * scorer.smoothing
    per_intact, per_failed = 1 / tariff.limits[INTACT], 1 / tariff.limits[FAILED]
    for link in range(len(tariff.port_cost)):
        short, price = -math.inf, tariff.port_cost[link]
        for arc in (2 * link, 2 * link + 1):
            load = max(envelope[INTACT, arc] * per_intact, envelope[FAILED, arc] * per_failed)
            short = max(short, load - scorer.capacity[arc])
        needed, ports = 0.0, 0.0
        if short > 0:
            needed = short / tariff.port_streams[link]
            ports = np.ceil(needed - AT_THE_LIMIT)
            cost += price * ports
            # The root makes the last of a link's excess worth getting rid of.
            guide += price * (ports - uncounted * (ports - max(needed, min(1, math.sqrt(needed)))))
        for arc in (2 * link, 2 * link + 1):
            load = max(envelope[INTACT, arc], envelope[FAILED, arc])
            used = (
                load / (scorer.capacity[arc] + ports * tariff.port_streams[link])
                if ports
                else load * scale[arc]
            )
            fullest, powers = max(fullest, used), powers + (used * used) * (used * used)
    return cost, fullest, guide, fullest + scorer.smoothing * math.sqrt(math.sqrt(powers))


def ports_needed(scorer: CaseScorer) -> Ints:
    """By each link, for the envelope."""
    short = (scorer.envelope / scorer.tariff.limits[:, None]).max(axis=0) - scorer.capacity
    return scorer.tariff.ports_for(short.reshape(-1, 2).max(axis=1))


@inline_kernel
def _rounded(value: float) -> float:
    """To twelve digits, so that sums which differ only in their order tie."""
    spread = value * 4097.0
    return spread - (spread - value)
