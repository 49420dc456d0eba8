"""Scoring placements: each once, within a budget, with the best remembered.

A placement has a *peak*, which is the objective, and a *guide*. Most moves leave the peak as it
is, so the guide adds the 4-norm of all loads, which tells a search that it is getting warmer.

Numba leaves out a branch on an argument that is None. A scenario with one case, and no rule of the
user's, therefore pays for neither, in running or in compiling.
"""

import math
from typing import NamedTuple

import numpy as np

from solver.common.compiled import Floats, Ints, Keys, copy_into, inline_kernel, kernel, scramble
from solver.model.channels import Channels
from solver.model.loads import carry
from solver.model.nearest import Nearest
from solver.model.routes import Routes
from solver.search.case_scoring import CaseScorer, measure_cases
from solver.search.custom_rules import assign

MEMO_ENTRIES = 1 << 15  # A power of two.
TALLY = np.dtype(
    [
        ("budget", "i8"),
        ("target", "f8"),
        ("peak", "f8"),  # The best so far, and what ranks it among equal peaks.
        ("tie", "f8"),
        ("evaluations", "i8"),
        ("measured", "u8"),  # The key of the placement whose flows and loads are at hand.
        ("flows", "i8"),  # How many rows of flows that one has.
    ]
)
MEMO = np.dtype([("key", "u8"), ("peak", "f8"), ("guide", "f8")])


class Scorer(NamedTuple):
    rule: Nearest
    routes: Routes
    channels: Channels
    custom_rule: int | None
    cases: CaseScorer | None
    smoothing: float
    emphasis: Floats  # [channel]: its weight in the guide.
    caches: Ints  # The new caches being scored, then the existing ones.
    loads: Floats
    memo: np.ndarray
    tally: np.ndarray  # One record.
    best: Ints


@kernel
def is_done(tally: np.ndarray) -> bool:
    return bool(tally[0].evaluations >= tally[0].budget or tally[0].peak <= tally[0].target)


@inline_kernel
def node_key(node: int) -> np.uint64:
    return scramble(np.uint64(node + 1) * np.uint64(0x9E3779B97F4A7C15))


@kernel
def key_of(placement: Ints) -> np.uint64:
    """A sum, so that the order of the caches makes no difference and a move is two terms."""
    key = np.uint64(1)
    for node in placement:
        key += node_key(node)
    return key


@inline_kernel
def score(scorer: Scorer, placement: Ints, key: np.uint64, limit: float) -> tuple[float, float]:
    """The peak and the guide; infinite once the budget is spent or the target is met.

    Scoring may be given up when the guide passes `limit`. The peak is then infinite.
    """
    entry = scorer.memo[key & np.uint64(len(scorer.memo) - 1)]
    if entry.key != key or (entry.peak == math.inf and entry.guide <= limit):
        if is_done(scorer.tally):
            return math.inf, math.inf
        entry.key = scorer.tally[0].measured = key
        entry.peak, entry.guide = measure(scorer, placement, limit)
    return entry.peak, entry.guide


@kernel
def score_all(
    scorer: Scorer, members: Ints, keys: Keys, peaks: Floats, guides: Floats, limit: float
) -> None:
    for index in range(len(members)):
        keys[index] = key_of(members[index])
        peaks[index], guides[index] = score(scorer, members[index], keys[index], limit)


@kernel
def measure(scorer: Scorer, placement: Ints, limit: float) -> tuple[float, float]:
    """One evaluation. It is counted, and kept if it is the best."""
    copy_into(scorer.caches, placement)
    (peak, tie, guide), tally = _judge(scorer, scorer.cases, limit), scorer.tally[0]
    tally.evaluations += 1
    if peak < tally.peak or (peak == tally.peak and tie < tally.tie):
        tally.peak, tally.tie = peak, tie
        copy_into(scorer.best, placement)
    return peak, guide


@inline_kernel
def _judge(scorer: Scorer, cases: CaseScorer | None, limit: float) -> tuple[float, float, float]:
    loads, channels, tally = scorer.loads, scorer.channels, scorer.tally[0]
    if cases is not None:
        return measure_cases(cases, scorer.caches, limit, tally.peak, tally.tie)
    copy_into(loads, channels.base)
    tally.flows = assign(scorer.rule, scorer.caches, scorer.custom_rule, 0)
    carry(scorer.routes, scorer.rule.flows[: tally.flows], channels.fold, loads)
    peak = highest = powers = 0.0
    for channel in range(len(loads)):
        value = loads[channel] * channels.scale[channel]
        peak, value = max(peak, value), value * scorer.emphasis[channel]
        highest = max(highest, value)
        powers += (value * value) * (value * value)
    guide = highest + scorer.smoothing * math.sqrt(math.sqrt(powers))
    return peak, guide, guide
