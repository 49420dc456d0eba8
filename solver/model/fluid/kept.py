"""This holds all that the `fluid` evaluator keeps, and says when each piece goes stale.

It keeps a solution for each part of each intact case. For each part of each failure it keeps an
*effect*: the difference to the intact loads, and a *footprint* of the nodes and links on which that
depends. A change to a solution drops the effects whose footprints it touches. Whatever a change
overwrites is saved first, so that it can be undone.
"""

import numpy as np

from solver.common import tuning
from solver.common.arrays import Flags, Floats, Ints, Keys, Records
from solver.common.index_sets import (
    IndexSet,
    empty,
    include,
    index_set,
    members,
    share_a_bit,
    words_for,
)
from solver.common.kernels import copy_into, inline_kernel, unsigned, view_kernel
from solver.common.structs import Struct
from solver.model.cases import CASE, have_same_forecast
from solver.model.evaluator import Storage
from solver.model.fluid.difference import Difference
from solver.model.fluid.parts import Solution

_NONE = -1
_FIGURES = 4  # The arrays of a `Solution` that hold a float for each node.
_LINK_CHANGE = np.dtype([("link", "i8"), ("forward", "f8"), ("backward", "f8")])
_EFFECT = np.dtype(
    [
        ("slot", "i4"),  # Of the solution that it is a change to. `_NONE` if it is stale.
        ("network", "i4"),  # These four are the whole of what fails.
        ("dark_node", "i4"),
        ("site", "i4"),
        ("lost", "f8"),
        ("footprint", "i8"),  # Its row in `footprints`. `_NONE` if it depends on nothing.
        ("start", "i4"),  # Its stretch of `links`.
        ("end", "i4"),
    ]
)


class Kept(Struct):
    """This holds the solutions and the effects. Fields that end in `_saved` are for `undo`."""

    # Solutions go by their *number*, which is slot × parts + part. The saved ones come after all.
    parts: int
    figures: Floats  # [number, figure, node]
    horizons: Ints  # [number, node]
    videos: Floats  # [number, arc]
    solved_cases: Records  # [number]: the case whose demand it is for.
    changed_solutions: IndexSet  # Those that have been saved since the last change began.
    is_current: Flags  # [slot]: whether its solutions are for the present caches.
    totals: Floats  # [slot]: the video of all its parts, if it is current.
    loaded_slot: int = _NONE  # Whose total is in the loads, but for the changed links.

    # Effects go by their *row*, which is place × parts + part.
    effects: Records
    effects_saved: Records
    changed_effects: IndexSet
    rows_used: int = 0  # No effect lies beyond these.

    # The effects point into two pools. Those only grow, and are emptied when one is nearly full.
    links: Records
    links_used: int = 0
    links_used_saved: int = 0
    footprints: Keys
    footprints_used: int = 0
    footprints_used_saved: int = 0


def nothing_kept(storage: Storage, parts: int, size: int, row_length: int) -> Kept:
    """Make an empty store for `size` nodes, whose rows of video have this length."""
    solutions = storage.slots * max(1, parts)
    rows = storage.places * parts
    versions = tuning.EFFECT_VERSIONS * rows
    links_per_effect = min(tuning.USUAL_EFFECT_LINKS, row_length // 2)
    links = min(tuning.KEPT_LINKS, versions * links_per_effect)
    footprint_bits = size + row_length // 2 + 1  # The nodes, the links, the totals and a spare.
    solved_cases = np.zeros(2 * solutions, CASE)
    solved_cases["period"] = _NONE  # No case matches these.
    return Kept(
        parts=parts,
        figures=np.zeros((2 * solutions, _FIGURES, size)),
        horizons=np.zeros((2 * solutions, size), np.int64),
        videos=np.zeros((2 * solutions, row_length)),
        solved_cases=solved_cases,
        changed_solutions=index_set(solutions),
        is_current=np.zeros(storage.slots, np.bool_),
        totals=np.zeros((storage.slots, row_length)),
        effects=np.full(rows, _NONE, _EFFECT),
        effects_saved=np.zeros(rows, _EFFECT),
        changed_effects=index_set(rows),
        links=np.empty(links, _LINK_CHANGE),
        footprints=np.empty((versions, words_for(footprint_bits)), np.uint64),
    )


@view_kernel
def solution_at(kept: Kept, number: int) -> Solution:
    """Give a solution as views of the kept arrays, so that writing to it changes what is kept."""
    figures = kept.figures[number]
    return Solution(
        figures[0], figures[1], figures[2], figures[3], kept.horizons[number], kept.videos[number]
    )


@inline_kernel
def is_solved_for(kept: Kept, number: int, case: np.record) -> bool:
    """Say whether a solution has the case's demand. Its rooms may be those of other caches."""
    return have_same_forecast(kept.solved_cases[number], case)


@inline_kernel
def is_current(kept: Kept, case: np.record) -> bool:
    """Say whether the case's slot holds its intact solutions, for the present caches."""
    if not kept.is_current[case["slot"]]:
        return False
    return kept.parts == 0 or is_solved_for(kept, case["slot"] * kept.parts, case)


@inline_kernel
def note_current(kept: Kept, slot: int) -> None:
    """Take note that all the slot's solutions have been brought up to date."""
    total = kept.totals[slot]
    total.fill(0)
    for video in kept.videos[slot * kept.parts : (slot + 1) * kept.parts]:
        for at in range(len(total)):
            total[at] += video[at]
    kept.is_current[slot] = True
    kept.loaded_slot = _NONE


@inline_kernel
def prepare_to_change(kept: Kept, number: int, case: np.record) -> None:
    """Save a solution that is about to become one for this case."""
    if not kept.changed_solutions.has[number]:
        include(kept.changed_solutions, number)
        _copy_solution(kept, number, len(kept.changed_solutions.has) + number)
    kept.solved_cases[number] = case


@inline_kernel
def drop_effects(kept: Kept, number: int, touched: Keys) -> None:
    """Drop the effects on a solution whose footprints have any of the `touched` bits."""
    slot = number // kept.parts
    for row in range(number % kept.parts, kept.rows_used, kept.parts):
        effect = kept.effects[unsigned(row)]
        if effect.slot != slot or effect.footprint == _NONE:
            continue
        if share_a_bit(kept.footprints[unsigned(effect.footprint)], touched):
            _save_effect(kept, row)
            effect.slot = _NONE


@inline_kernel
def has_effect(kept: Kept, row: int, case: np.record, site: int, lost: float) -> bool:
    """Say whether a row holds the effect of just this failure, and is not stale."""
    effect = kept.effects[unsigned(row)]
    is_same_damage = effect.network == case["network"] and effect.dark_node == case["dark_node"]
    is_same_loss = effect.site == site and effect.lost == lost
    return bool(effect.slot == case["slot"] and is_same_damage and is_same_loss)


@view_kernel
def links_of_effect(kept: Kept, row: int) -> Records:
    """List what an effect adds to each link that it changes."""
    effect = kept.effects[unsigned(row)]
    return kept.links[effect.start : effect.end]


@inline_kernel
def keep_effect(
    kept: Kept,
    row: int,
    case: np.record,
    site: int,
    lost: float,
    difference: Difference,
    footprint: Keys,
) -> None:
    """Keep what a failure does, if the pools have room."""
    end = kept.links_used + difference.links.count
    if end > len(kept.links) or kept.footprints_used == len(kept.footprints):
        return
    keep_no_effect(kept, row, case, site, lost)  # This saves the row, and notes what fails.
    effect = kept.effects[row]
    effect.footprint = kept.footprints_used
    effect.start = kept.links_used
    effect.end = end
    for at, link in enumerate(members(difference.links)):
        change = kept.links[unsigned(effect.start + at)]
        change.link = link
        change.forward = difference.video[unsigned(2 * link)]
        change.backward = difference.video[unsigned(2 * link + 1)]
    copy_into(kept.footprints[effect.footprint], footprint)
    kept.links_used = end
    kept.footprints_used += 1


@inline_kernel
def keep_no_effect(kept: Kept, row: int, case: np.record, site: int, lost: float) -> None:
    """Keep that a failure takes nothing from a part, whatever its solution."""
    _save_effect(kept, row)
    effect = kept.effects[row]
    effect.slot = case["slot"]
    effect.network = case["network"]
    effect.dark_node = case["dark_node"]
    effect.site = site
    effect.lost = lost
    effect.footprint = _NONE
    effect.start = 0
    effect.end = 0
    kept.rows_used = max(kept.rows_used, row + 1)


@inline_kernel
def begin_change(kept: Kept) -> None:
    """Make the last change final, and take note that the caches have changed again."""
    empty(kept.changed_solutions)
    empty(kept.changed_effects)
    kept.is_current.fill(False)
    is_short_of_links = kept.links_used > tuning.FULL_POOL * len(kept.links)
    if is_short_of_links or kept.footprints_used > tuning.FULL_POOL * len(kept.footprints):
        _empty_pools(kept)
    kept.links_used_saved = kept.links_used
    kept.footprints_used_saved = kept.footprints_used


@inline_kernel
def undo_change(kept: Kept) -> None:
    """Bring back the solutions and the effects as they were when the last change began."""
    for number in members(kept.changed_solutions):
        _copy_solution(kept, len(kept.changed_solutions.has) + number, number)
    for row in members(kept.changed_effects):
        kept.effects[row] = kept.effects_saved[row]
    kept.links_used = kept.links_used_saved
    kept.footprints_used = kept.footprints_used_saved
    begin_change(kept)


@inline_kernel
def forget_all(kept: Kept) -> None:
    """Drop every solution and every effect."""
    for case in kept.solved_cases:
        case.period = _NONE
    _empty_pools(kept)
    begin_change(kept)


@inline_kernel
def _empty_pools(kept: Kept) -> None:
    """Empty both pools, and drop all the effects, which point into them."""
    for effect in kept.effects[: kept.rows_used]:
        effect.slot = _NONE
    kept.rows_used = 0
    kept.links_used = 0
    kept.footprints_used = 0


@inline_kernel
def _save_effect(kept: Kept, row: int) -> None:
    """Save an effect for `undo`, unless this change has saved it already."""
    if not kept.changed_effects.has[row]:
        include(kept.changed_effects, row)
        kept.effects_saved[row] = kept.effects[row]


@inline_kernel
def _copy_solution(kept: Kept, source: int, target: int) -> None:
    for figure in range(_FIGURES):
        copy_into(kept.figures[target, figure], kept.figures[source, figure])
    copy_into(kept.horizons[target], kept.horizons[source])
    copy_into(kept.videos[target], kept.videos[source])
    kept.solved_cases[target] = kept.solved_cases[source]
