"""Scoring placements: each once, within a budget, with the best remembered.

A placement has a *peak*, which is the objective, and a *guide*. Most moves leave the peak as it
is, so the guide adds the 4-norm of all loads, which tells a search that it is getting warmer.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from numba import objmode

from solver.common.compiled import (
    Floats,
    Ints,
    Keys,
    allocating_kernel,
    copy_into,
    inline_kernel,
    kernel,
)
from solver.model.channels import Channels
from solver.model.loads import carry
from solver.model.model import Model
from solver.model.nearest import Nearest, assign_nearest
from solver.model.routes import Routes
from solver.model.rules import AssignmentRule, custom_flows
from solver.search.randomness import scramble

_MEMO_ENTRIES = 1 << 15
_TALLY = np.dtype(
    [
        ("budget", "i8"),
        ("target", "f8"),
        ("peak", "f8"),  # The best so far.
        ("guide", "f8"),
        ("evaluations", "i8"),
        ("measured", "u8"),  # The key of the placement whose flows and loads are at hand.
        ("flows", "i8"),  # How many rows of flows that one has.
    ]
)
_MEMO = np.dtype([("key", "u8"), ("peak", "f8"), ("guide", "f8")])
_custom_rules: dict[int, Callable[[], int]] = {}


class Scorer(NamedTuple):
    rule: Nearest
    routes: Routes
    channels: Channels
    custom_rule: int  # A key of _custom_rules, or 0 for `nearest`.
    smoothing: float
    caches: Ints  # The new caches being scored, then the existing ones.
    loads: Floats
    memo: np.ndarray
    tally: np.ndarray  # One record.
    best: Ints


@contextmanager
def open_scorer(
    model: Model,
    new_caches: int,
    rule: AssignmentRule | None = None,
    budget: int = 1 << 62,
    target: float = -math.inf,
    smoothing: float = 1.0,
) -> Iterator[Scorer]:
    caches = np.concatenate([np.zeros(new_caches, np.int32), model.existing])
    loads = np.zeros(len(model.channels.base))
    if rule is not None:

        def assign() -> int:
            flows = custom_flows(model, caches, model.demand, rule)
            model.nearest.flows[: len(flows)] = flows
            return len(flows)

        _custom_rules[id(loads)] = assign
    try:
        yield Scorer(
            rule=model.nearest,
            routes=model.routes,
            channels=model.channels,
            custom_rule=0 if rule is None else id(loads),
            smoothing=smoothing,
            caches=caches,
            loads=loads,
            memo=np.zeros(_MEMO_ENTRIES, _MEMO),
            tally=np.array([(budget, target, math.inf, math.inf, 0, 0, 0)], _TALLY),
            best=np.zeros(new_caches, np.int32),
        )
    finally:
        _custom_rules.pop(id(loads), None)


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
def score(scorer: Scorer, placement: Ints, key: np.uint64) -> tuple[float, float]:
    """The peak and the guide; infinite once the budget is spent or the target is met."""
    entry = scorer.memo[key % np.uint64(_MEMO_ENTRIES)]
    if entry.key != key:
        if is_done(scorer.tally):
            return math.inf, math.inf
        entry.key = scorer.tally[0].measured = key
        entry.peak, entry.guide = measure(scorer, placement)
    return entry.peak, entry.guide


@kernel
def score_all(scorer: Scorer, members: Ints, keys: Keys, peaks: Floats, guides: Floats) -> None:
    for index in range(len(members)):
        keys[index] = key_of(members[index])
        peaks[index], guides[index] = score(scorer, members[index], keys[index])


@kernel
def measure(scorer: Scorer, placement: Ints) -> tuple[float, float]:
    """One evaluation."""
    loads, channels, tally = scorer.loads, scorer.channels, scorer.tally[0]
    copy_into(scorer.caches, placement)
    copy_into(loads, channels.base)
    if scorer.custom_rule:
        tally.flows = _apply_custom_rule(scorer.custom_rule)
    else:
        tally.flows = assign_nearest(scorer.rule, scorer.caches)
    carry(scorer.routes, scorer.rule.flows[: tally.flows], channels.fold, loads)
    peak = powers = 0.0
    for channel in range(len(loads)):
        value = loads[channel] * channels.scale[channel]
        peak = max(peak, value)
        powers += (value * value) * (value * value)
    return tally_up(scorer, placement, peak, powers)


@inline_kernel
def tally_up(scorer: Scorer, placement: Ints, peak: float, powers: float) -> tuple[float, float]:
    """Count an evaluation, and keep it if it is the best. Returns the peak and the guide."""
    guide, tally = peak + scorer.smoothing * math.sqrt(math.sqrt(powers)), scorer.tally[0]
    tally.evaluations += 1
    if peak < tally.peak or (peak == tally.peak and guide < tally.guide):
        tally.peak, tally.guide = peak, guide
        copy_into(scorer.best, placement)
    return peak, guide


@allocating_kernel
def _apply_custom_rule(key: int) -> int:
    with objmode(flows="int64"):
        flows = _call_custom_rule(key)
    return flows


def _call_custom_rule(key: int) -> int:
    return _custom_rules[key]()
