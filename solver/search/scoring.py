"""A scorer rates placements on a working set of cases, and keeps the best.

It scores each placement once, and stays within a budget. Scoring stops as soon as a placement is
seen to be no use, and the case that showed it moves to the front: it is the likeliest to do so for
the next placement too.
"""

import math

import numpy as np

from solver.common import tuning
from solver.common.arrays import Floats, Ints, Keys, Records
from solver.common.calls import Call, bind, call
from solver.common.index_sets import members
from solver.common.kernels import inline_kernel, inner_kernel, kernel, unsigned
from solver.common.structs import Struct
from solver.model.evaluator import Evaluator, apply, is_kept, load_case, undo
from solver.model.loads import TRANSIT_COST, UNSERVED
from solver.search.cut_off import (
    CutOff,
    accept_count,
    begin_counting,
    count_case,
    excess_of,
    unserved_of,
    with_penalty,
)
from solver.search.objective import Scoresheet, rounded
from solver.search.pinning import keeps_pins
from solver.search.space import Space, key_of, load, placed, store
from solver.search.working_set import (
    WorkingSet,
    accept,
    add_changed_readings,
    add_readings,
    begin_placement,
    end_case,
    is_culprit,
    move_to_front,
    stand_in_for_failures,
)

MEMO = np.dtype([("key", "u8"), ("value", "f8"), ("guide", "f8")])
NO_BUDGET = 2**62  # No search makes so many evaluations.

# In a search among ties, a value above the ceiling multiplies the guide by this step,
_ABOVE_CEILING_STEP = 0.1
_ABOVE_CEILING_POWER = 4  # plus this power of its ratio to the ceiling.


class Tally(Struct):
    """A tally holds what one part of a search has spent and found."""

    budget: int
    target: float
    evaluations: int = 0
    cases_scored: int = 0
    # The favourite is the best placement on the working set. These are the fields of its `Best`.
    excess: float = math.inf
    value: float = math.inf
    unserved: float = math.inf
    tie: float = math.inf
    favourite: Ints
    count_ranks: Floats  # The first three for each count, at that count modulo their number.
    count_favourites: Ints


class Measurer(Struct):
    """A measurer holds all that one evaluation needs."""

    space: Space
    evaluator: Evaluator
    working: WorkingSet
    cut_off: CutOff
    read: Call[None]  # The gauge.
    links: Ints  # Every one.
    readings: Floats
    rate: Call[None]  # The objective.
    sheet: Scoresheet
    ceiling: float  # Above 0, any value up to this is as good, and ties are the guide.
    unserved_at_ceiling: float
    every_link_counts: bool  # In the value, and not only the busiest.
    tally: Tally


class Scorer(Struct):
    """A scorer is a measurer behind a memo of the placements that it has scored."""

    measurer: Measurer
    space: Space
    tally: Tally
    measure: Call[tuple[float, float]]
    memo: Records
    measured: Keys  # One: the key of the placement that was measured last.


def scorer_of(measurer: Measurer, memo: Records) -> Scorer:
    """Put a measurer behind a memo, which is emptied."""
    memo["key"] = 0
    return Scorer(
        measurer=measurer,
        space=measurer.space,
        tally=measurer.tally,
        measure=bind(_measure, measurer, math.inf, 0.0),
        memo=memo,
        measured=np.zeros(1, np.uint64),
    )


@inline_kernel
def is_done(tally: Tally) -> bool:
    """Say whether the budget is spent, or the favourite has reached the target."""
    return tally.evaluations >= tally.budget or (tally.value <= tally.target and not tally.excess)


@inline_kernel
def score(scorer: Scorer, key: np.uint64, limit: float, leeway: float) -> tuple[float, float]:
    """Give the value and the guide of the placement. Both are infinite once the tally is done.

    Scoring may be given up when the guide passes `limit`, or is expected to pass it by more than
    the share `leeway`. The value is then infinite.
    """
    # The memo's length is a power of two, so a mask stands in for a division at every move.
    entry = scorer.memo[key & np.uint64(len(scorer.memo) - 1)]
    # A placement that was given up is scored again if this limit may let it through.
    if entry.key != key or (entry.value == math.inf and entry.guide <= limit):
        if is_done(scorer.tally):
            return math.inf, math.inf
        value, guide = call(scorer.measure, (limit, leeway))
        entry.key = key
        entry.value = value
        entry.guide = guide
        scorer.measured[0] = key
    return entry.value, entry.guide


@inline_kernel
def score_as_start(scorer: Scorer, key: np.uint64) -> tuple[float, float]:
    """Score a placement, and expect the cases of the next ones to go as its own do."""
    if len(scorer.measurer.working.cases) > 1 and not is_done(scorer.tally):
        scorer.memo[key & np.uint64(len(scorer.memo) - 1)].key = 0
    return score(scorer, key, math.inf, 0.0)


@kernel
def score_all(
    scorer: Scorer, rows: Ints, keys: Keys, values: Floats, guides: Floats, limit: float
) -> None:
    """Fill in the key, the value and the guide of each row."""
    for index in range(len(rows)):
        load(scorer.space, rows[index])
        keys[index] = key_of(scorer.space)
        value, guide = score(scorer, keys[index], limit, 0.0)
        values[index] = value
        guides[index] = guide


@inner_kernel
def _measure(measurer: Measurer, limit: float, leeway: float) -> tuple[float, float]:
    """Give the value and the guide of the space's placement, without the memo.

    In a walk, a placement whose guide is past the limit is undone in the evaluator.
    """
    installed = measurer.space.installed
    working = measurer.working
    is_walking = 0 < limit < math.inf
    measurer.tally.evaluations += 1
    if not keeps_pins(measurer.space):
        return math.inf, math.inf
    apply(measurer.evaluator, installed.caches[: installed.count])
    expects = is_walking and len(working.cases) > 1
    is_ruled_out = _score_cases(measurer, limit, leeway, expects)
    value = math.inf if is_ruled_out else rounded(measurer.sheet.value)
    guide = _guide(measurer)
    if not is_ruled_out:
        _keep_if_best(measurer, value, rounded(measurer.sheet.tie))
    if guide <= limit and len(working.cases) > 1:
        accept(working)
        accept_count(measurer.cut_off)
    if guide > limit and is_walking:
        undo(measurer.evaluator)
    return value, guide


@inline_kernel
def _score_cases(measurer: Measurer, limit: float, leeway: float, expects: bool) -> bool:
    """Score and rate the cases, and say whether the placement was ruled out before the last.

    If it `expects`, a case that is yet to be scored counts as it did for the accepted placement.
    """
    working = measurer.working
    begin_placement(working, expects)
    begin_counting(measurer.cut_off, expects)
    if not expects:
        measurer.sheet.transit_cost.fill(0)

    # First come the cases that may change what is expected. The others wait.
    waiting = 0
    for number in working.order:
        if working.is_sparse and not working.is_scored[working.intact_of[number]]:
            _add_case(measurer, working.intact_of[number], expects)
        if working.is_scored[number]:
            continue
        if working.is_sparse and _can_wait(measurer, number):
            working.waiting[waiting] = number
            waiting += 1
            continue
        has_risen = _add_case(measurer, number, expects) and len(working.cases) > 1
        if has_risen and _rules_out(measurer, number, limit * (1 + leeway)):
            return True

    # From here on there is no leeway.
    if waiting and _rules_out(measurer, 0, limit):
        return True
    for number in working.waiting[:waiting]:
        if _add_case(measurer, number, expects) and _rules_out(measurer, number, limit):
            return True
    call(measurer.rate, ())
    return False


@inline_kernel
def _can_wait(measurer: Measurer, number: int) -> bool:
    """Say whether a failure is unlikely to change what is expected."""
    case = measurer.working.cases[number]
    # A site that has moved leaves a new case, which is no culprit yet.
    is_suspect = case.lost_caches or is_culprit(measurer.working, number)
    return not is_suspect or is_kept(measurer.evaluator, case)


@inner_kernel
def _add_case(measurer: Measurer, number: int, expects: bool) -> bool:
    """Raise the envelope by a case's readings, and say whether more is now expected."""
    working = measurer.working
    case = working.cases[number]
    loads = measurer.evaluator.loads
    load_case(measurer.evaluator, working.cases, number)
    measurer.tally.cases_scored += 1
    if working.is_sparse and case.kind:
        links = members(loads.changed)
        call(measurer.read, (links,))
        has_risen = add_changed_readings(working, number, links, measurer.readings)
    else:
        call(measurer.read, (measurer.links,))
        has_risen = add_readings(working, number, case.layer, measurer.readings)
    if working.is_sparse and not case.kind:
        stand_in_for_failures(working, number, measurer.readings, expects)
    end_case(working, number)
    if case.draw == 0:
        count_case(measurer.cut_off, number, loads.video[UNSERVED])
    if case.kind == 0 and case.period == 0 and case.draw == 0:
        measurer.sheet.transit_cost[case.year] = loads.video[TRANSIT_COST]
        return True
    return has_risen


@inline_kernel
def _rules_out(measurer: Measurer, number: int, limit: float) -> bool:
    """Say whether the placement is past the limit and no new best. The case gets the credit."""
    if limit == math.inf:
        return False
    call(measurer.rate, ())
    if _guide(measurer) <= limit or not _is_beaten(measurer):
        return False
    move_to_front(measurer.working, number)
    return True


@inline_kernel
def _guide(measurer: Measurer) -> float:
    """Give the guide of the sheet as it was last rated, with the penalty for what is unserved."""
    guide = _guide_among_ties(measurer) if measurer.ceiling else measurer.sheet.guide
    return rounded(with_penalty(measurer.cut_off, guide))


@inline_kernel
def _guide_among_ties(measurer: Measurer) -> float:
    """Lead to less unserved video and a lower tie. Above the ceiling, serving more is no gain."""
    sheet = measurer.sheet
    guide = sheet.tie_guide
    unserved = unserved_of(measurer.cut_off)
    if rounded(sheet.value) > measurer.ceiling:
        guide *= _ABOVE_CEILING_STEP + (sheet.value / measurer.ceiling) ** _ABOVE_CEILING_POWER
        unserved = max(unserved, measurer.unserved_at_ceiling)
    return float(guide * (1 + unserved) ** tuning.UNSERVED_TIE_POWER)


@inline_kernel
def _is_beaten(measurer: Measurer) -> bool:
    """Say whether the cases so far rank the placement no higher than the favourite."""
    best = measurer.tally
    cut_off = measurer.cut_off
    value = rounded(measurer.sheet.value)
    if max(value, measurer.ceiling) == best.value:
        value = best.value
    rank = (excess_of(cut_off), value, unserved_of(cut_off), rounded(measurer.sheet.tie))
    return rank >= (best.excess, best.value, best.unserved, best.tie)


@inline_kernel
def _keep_if_best(measurer: Measurer, value: float, tie: float) -> None:
    """Make the placement the favourite, of all or of its count, if it ranks higher."""
    tally = measurer.tally
    excess = excess_of(measurer.cut_off)
    unserved = measurer.cut_off.worst
    if (excess, value, unserved, tie) < (tally.excess, tally.value, tally.unserved, tally.tie):
        tally.excess = excess
        tally.value = value
        tally.unserved = unserved
        tally.tie = tie
        store(measurer.space, tally.favourite)
    count = unsigned(len(placed(measurer.space)))
    slot = count % unsigned(len(tally.count_ranks))
    known = tally.count_ranks[slot]
    if (excess, value, unserved) < (known[0], known[1], known[2]):
        known[0] = excess
        known[1] = value
        known[2] = unserved
        store(measurer.space, tally.count_favourites[slot])
