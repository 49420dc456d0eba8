"""Scoring a placement on several cases.

Each channel's highest load over the cases is its *envelope*. A further case can only raise that, so
scoring stops as soon as the placement is known to be no use, and the case that showed it moves to
the
front: it is the likeliest to do so for the next placement too.
"""

import math
from typing import NamedTuple

import numpy as np

from solver.common.compiled import Floats, Ints, copy_into, inline_kernel, kernel, unsigned
from solver.model.case_tables import CaseArrays, routes_in, rule_in
from solver.model.channels import Channels
from solver.model.loads import carry
from solver.model.nearest import Nearest
from solver.model.routes import Routes
from solver.search.custom_rules import assign

INTACT, FAILED = 0, 1
_INTACT_WEIGHT = 0.1


class CaseScorer(NamedTuple):
    rule: Nearest
    routes: Routes
    channels: Channels
    custom_rule: int | None
    arrays: CaseArrays
    cases: np.ndarray  # The intact ones first.
    order: Ints
    smoothing: float
    ceiling: float  # Above 0, any peak up to this is as good, and the guide is the intact load.
    # Working space.
    working: Ints  # The caches that a case leaves.
    left: Ints  # [node]: streams that no cache serves.
    loads: Floats  # [channel], in the latest case.
    envelope: Floats  # [INTACT or FAILED, channel]
    culprit: Ints  # The same: the case that sets the envelope.


@kernel
def measure_cases(
    scorer: CaseScorer, caches: Ints, limit: float, best_peak: float, best_tie: float
) -> tuple[float, float, float]:
    """The peak, what breaks a tie, and the guide. The peak is infinite if scoring was given up."""
    scorer.envelope[:] = 0
    order, peak, tie, guide = scorer.order, 0.0, 0.0, 0.0
    for at in range(len(order)):
        case = order[at]
        load_case(scorer, caches, case)
        _raise_envelope(scorer, case, case)
        peak, tie, guide = judge(scorer, caches)
        is_beaten = peak > best_peak or (max(peak, scorer.ceiling) == best_peak and tie >= best_tie)
        if guide > limit and is_beaten and at + 1 < len(order):
            while at and not scorer.cases[order[at - 1]].is_intact:
                order[at - 1], order[at] = case, order[at - 1]
                at -= 1
            return math.inf, math.inf, guide
    return peak, tie, guide


@kernel
def add_cases(scorer: CaseScorer, caches: Ints, first_number: int) -> None:
    """Raise the envelope by all the cases. Its culprits are numbered from `first_number`."""
    for case in range(len(scorer.cases)):
        load_case(scorer, caches, case)
        _raise_envelope(scorer, case, first_number + case)


@inline_kernel
def _raise_envelope(scorer: CaseScorer, case: int, number: int) -> None:
    side = INTACT if scorer.cases[case].is_intact else FAILED
    envelope, culprit, loads = scorer.envelope[side], scorer.culprit[side], scorer.loads
    for channel in range(len(loads)):
        culprit[channel] = number if loads[channel] > envelope[channel] else culprit[channel]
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
def judge(scorer: CaseScorer, caches: Ints) -> tuple[float, float, float]:
    """The peak, what breaks a tie, and the guide, by the envelope so far."""
    envelope, scale = scorer.envelope, scorer.channels.scale
    peak = intact = powers = intact_powers = 0.0
    for channel in range(len(scale)):
        normal = envelope[INTACT, channel] * scale[channel]
        worst = max(normal, envelope[FAILED, channel] * scale[channel])
        peak, powers = max(peak, worst), powers + (worst * worst) * (worst * worst)
        intact = max(intact, normal)
        intact_powers += (normal * normal) * (normal * normal)
    normal = intact + scorer.smoothing * math.sqrt(math.sqrt(intact_powers))
    guide = peak + scorer.smoothing * math.sqrt(math.sqrt(powers)) + _INTACT_WEIGHT * normal
    peak = _rounded(peak)
    if scorer.ceiling:
        guide = normal if peak <= scorer.ceiling else normal * (0.1 + (peak / scorer.ceiling) ** 4)
    return peak, _rounded(intact), guide


@inline_kernel
def _rounded(value: float) -> float:
    """To twelve digits, so that sums which differ only in their order tie."""
    spread = value * 4097.0
    return spread - (spread - value)
