"""Scoring placements on a working set of cases: each once, within a budget, with the best kept.

Scoring stops as soon as a placement is seen to be no use, and the case that showed it moves to the
front: it is the likeliest to do so for the next placement too.
"""

import math
from typing import Any

import numpy as np

from solver.common.arrays import Floats, Ints, Keys, Records
from solver.common.compiled import copy_into, inline_kernel, kernel, unsigned
from solver.common.structs import Calls, Struct, address_of, call, call_at
from solver.model.evaluator import TRANSIT_COST, Evaluator, load_case
from solver.search.objective import Scoresheet, rounded
from solver.search.space import Space, key_of, load, placed, store

MEMO = np.dtype([("key", "u8"), ("value", "f8"), ("guide", "f8")])


class Tally(Struct):
    """What a stretch of a search has spent and found."""

    budget: int
    target: float
    evaluations: int = 0
    cases_scored: int = 0
    value: float = math.inf  # Of the favourite: the best placement on the working set.
    tie: float = math.inf
    favourite: Ints
    count_values: Floats  # The same for each count, at that count modulo their number.
    count_favourites: Ints


class WorkingSet(Struct):
    """The cases, and each layer's envelope with the cases that set it."""

    cases: Records  # The intact ones of the exact forecast come first.
    order: Ints
    envelope: Floats  # [layer, channel]
    culprits: Ints
    accepted: Floats  # These two are of the placement that a walk last accepted.
    accepted_culprits: Ints


class Scorer(Struct):
    """All that `score` needs."""

    space: Space
    evaluator: Evaluator
    working: WorkingSet
    steps: Calls  # The gauge, and the objective's rating.
    readings: Floats
    sheet: Scoresheet
    outlook: Floats  # The sheet's envelope, by layer.
    ceiling: float  # Above 0, any value up to this is as good, and ties are the guide.
    tally: Tally
    memo: Records
    measured: Keys  # One: the key of the placement that the envelope is of.
    limit: float = math.inf  # This and the next two are the input and the results of `_measure`.
    value: float = math.inf
    guide: float = math.inf
    measurer: int = 0

    def __init__(self, **given: Any) -> None:
        super().__init__(**given)
        self.measurer = address_of(_measure, self)


@inline_kernel
def is_done(tally: Tally) -> bool:
    return tally.evaluations >= tally.budget or tally.value <= tally.target


@inline_kernel
def score(scorer: Scorer, key: np.uint64, limit: float) -> tuple[float, float]:
    """The value and the guide of the placement; infinite once the tally is done.

    Scoring may be given up when the guide passes `limit`. The value is then infinite.
    """
    entry = scorer.memo[key & np.uint64(len(scorer.memo) - 1)]
    if entry.key != key or (entry.value == math.inf and entry.guide <= limit):
        if is_done(scorer.tally):
            return math.inf, math.inf
        entry.key = scorer.measured[0] = key
        scorer.limit = limit
        call_at(scorer.measurer, scorer)
        entry.value, entry.guide = scorer.value, scorer.guide
    return entry.value, entry.guide


@kernel
def score_all(
    scorer: Scorer, members: Ints, keys: Keys, values: Floats, guides: Floats, limit: float
) -> None:
    for index in range(len(members)):
        load(scorer.space, members[index])
        keys[index] = key_of(scorer.space)
        values[index], guides[index] = score(scorer, keys[index], limit)


@kernel
def _measure(scorer: Scorer) -> None:
    """One evaluation. In a walk, the cases to come are expected to go as they last did."""
    working, sheet, tally, order = scorer.working, scorer.sheet, scorer.tally, scorer.working.order
    limit = scorer.limit
    is_walking, value, guide = 0 < limit < math.inf and len(order) > 1, 0.0, 0.0
    tally.evaluations += 1
    for layer, expected in enumerate(working.accepted):
        for channel in range(len(expected)):
            working.envelope[layer, channel] = 0
            scorer.outlook[layer, channel] = expected[channel] if is_walking else 0
    if not is_walking:
        sheet.transit_cost[:] = 0
    for at, case in enumerate(order):
        is_last = at + 1 == len(order)
        if _add_case(scorer, case) or at == 0 or is_last:
            call(scorer.steps, 1)
            value, guide = rounded(sheet.value), rounded(_guide(scorer))
        if not is_last and guide > limit and _is_beaten(scorer, value):
            for place in range(at, 1, -1):
                order[place], order[place - 1] = order[place - 1], case
            scorer.value, scorer.guide = math.inf, guide
            return
    if guide <= limit and len(order) > 1:
        for layer in range(len(working.envelope)):
            copy_into(working.accepted[layer], working.envelope[layer])
            copy_into(working.accepted_culprits[layer], working.culprits[layer])
    _keep_if_best(scorer, value, rounded(sheet.tie))
    scorer.value, scorer.guide = value, guide


@inline_kernel
def _add_case(scorer: Scorer, number: int) -> bool:
    """Raise the envelope by a case's readings. Returns whether the outlook has changed."""
    working, case = scorer.working, scorer.working.cases[number]
    load_case(scorer.evaluator, working.cases, number, False)
    call(scorer.steps, 0)
    scorer.tally.cases_scored += 1
    is_billed = case.kind == 0 and case.period == 0 and case.draw == 0
    if is_billed:
        scorer.sheet.transit_cost[case.year] = scorer.evaluator.loads.video[TRANSIT_COST]
    envelope, culprits = working.envelope[case.layer], working.culprits[case.layer]
    expected_from = working.accepted_culprits[case.layer]
    outlook, changes = scorer.outlook[case.layer], 0
    for channel, reading in enumerate(scorer.readings):
        culprits[channel] = number if reading >= envelope[channel] else culprits[channel]
        envelope[channel] = max(envelope[channel], reading)
        # What this case was expected to bring is no longer in the outlook.
        is_due = expected_from[channel] == number
        expected = envelope[channel] if is_due else max(outlook[channel], reading)
        changes, outlook[channel] = changes + (expected != outlook[channel]), expected
    return bool(changes or is_billed)


@inline_kernel
def _guide(scorer: Scorer) -> float:
    sheet, ceiling = scorer.sheet, scorer.ceiling
    if not ceiling:
        return sheet.guide
    return sheet.tie_guide * (
        1 if rounded(sheet.value) <= ceiling else 0.1 + (sheet.value / ceiling) ** 4
    )


@inline_kernel
def _is_beaten(scorer: Scorer, value: float) -> bool:
    tally, tie = scorer.tally, rounded(scorer.sheet.tie)
    return value > tally.value or (max(value, scorer.ceiling) == tally.value and tie >= tally.tie)


@inline_kernel
def _keep_if_best(scorer: Scorer, value: float, tie: float) -> None:
    tally = scorer.tally
    if (value, tie) < (tally.value, tally.tie):
        tally.value, tally.tie = value, tie
        store(scorer.space, tally.favourite)
    slot = unsigned(len(placed(scorer.space))) % unsigned(len(tally.count_values))
    if value < tally.count_values[slot]:
        tally.count_values[slot] = value
        store(scorer.space, tally.count_favourites[slot])
