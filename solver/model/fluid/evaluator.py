"""Under `fluid`, a case's loads are its intact solutions' plus its failure's effect on each.

`apply` does next to nothing. A slot's solutions are brought up to date when a case first needs
them, and an effect is worked out only if none is kept. Start reading at `_load`.
"""

import numpy as np

from solver.common import tuning
from solver.common.arrays import Floats, Keys, Records
from solver.common.calls import call
from solver.common.index_sets import empty, include, members
from solver.common.kernels import copy_into, inline_kernel, inner_kernel, unsigned
from solver.common.structs import Struct
from solver.model.cases import NO_FAILURE, NOT_KEPT
from solver.model.demand import wanted_at
from solver.model.evaluator import Evaluator, Operations, Storage, evaluator_of
from solver.model.flows import FLOW
from solver.model.fluid.changes import (
    Solver,
    find_footprint,
    solve_afresh,
    solve_failure,
    solve_move,
    solver_of,
)
from solver.model.fluid.detours import Detours, prepare_network
from solver.model.fluid.kept import (
    Kept,
    begin_change,
    drop_effects,
    forget_all,
    has_effect,
    is_current,
    is_solved_for,
    keep_effect,
    keep_no_effect,
    links_of_effect,
    note_current,
    nothing_kept,
    prepare_to_change,
    solution_at,
    undo_change,
)
from solver.model.fluid.listing import list_part
from solver.model.fluid.parts import Parts, parts_of
from solver.model.fluid.rule import empty_filling
from solver.model.loads import TOTALS, Loads, empty_loads
from solver.model.routes import damage_of, enter
from solver.model.stock import NO_SITE, Stock, failed_site, room_lost


class Fluid(Struct):
    """This is the state of the evaluator for `fluid`."""

    stock: Stock
    loads: Loads
    flows: Records
    parts: Parts
    kept: Kept

    # Working space.
    solver: Solver
    bits: Keys  # What a move has touched, or a failure's footprint.
    demand: Floats  # [node]: these two are for listing flows.
    room: Floats


def fluid_evaluator(stock: Stock, storage: Storage, detours: Detours) -> Evaluator:
    inputs = stock.inputs
    size = len(inputs.routes.order)
    loads = empty_loads(inputs)
    parts = parts_of(inputs)
    filling = empty_filling(inputs, parts, detours)
    kept = nothing_kept(storage, len(parts.each), size, len(loads.video))
    state = Fluid(
        stock=stock,
        loads=loads,
        flows=np.empty(storage.flows, FLOW),
        parts=parts,
        kept=kept,
        solver=solver_of(filling, solution_at(kept, 0)),
        bits=np.zeros(kept.footprints.shape[1], np.uint64),
        demand=np.zeros(size),
        room=np.zeros(size),
    )
    operations = Operations(_on_apply, _on_undo, _on_forget, _load, _list_flows, _is_kept)
    return evaluator_of(operations, state, storage)


@inner_kernel
def _on_apply(state: Fluid) -> None:
    begin_change(state.kept)


@inner_kernel
def _on_undo(state: Fluid) -> None:
    undo_change(state.kept)


@inner_kernel
def _on_forget(state: Fluid) -> None:
    forget_all(state.kept)


@inner_kernel
def _load(state: Fluid, case: np.record) -> None:
    """Fill in the loads of a case. After a failure, also list the links that may have changed."""
    if not is_current(state.kept, case):
        _bring_up_to_date(state, case)
    _load_intact(state, case["slot"])
    if case["kind"] == NO_FAILURE:
        return
    site = failed_site(state.stock, case)
    for number in range(len(state.parts.each)):
        _add_effect(state, case, number, site)
    routes = state.stock.inputs.routes
    other = state.stock.inputs.other
    for damaged in damage_of(routes):
        include(state.loads.changed, damaged.arc // 2)
    for link in other.changed[routes.network, : other.changed_count[routes.network]]:
        include(state.loads.changed, link)


@inner_kernel
def _is_kept(state: Fluid, case: np.record) -> bool:
    """Say whether the effect of the case's failure on every part is kept, and still holds."""
    if case["place"] == NOT_KEPT or not is_current(state.kept, case):
        return False
    site = failed_site(state.stock, case)
    for number, part in enumerate(state.parts.each):
        lost = _room_lost(state, case, site, part)
        row = case["place"] * state.kept.parts + number
        if not has_effect(state.kept, row, case, site, lost):
            return False
    return True


@inner_kernel
def _bring_up_to_date(state: Fluid, case: np.record) -> None:
    """Have the case's slot hold its intact solutions for the present caches."""
    kept = state.kept
    routes = state.stock.inputs.routes
    enter(routes, 0)
    for at, part in enumerate(state.parts.each):
        number = case["slot"] * kept.parts + at
        solution = solution_at(kept, number)
        room = state.stock.room[case["year"], part["provider"]]
        is_solved = is_solved_for(kept, number, case)
        resized = _count_differences(room, solution.room) if part["is_cached"] else 0
        if is_solved and not resized:
            continue
        prepare_to_change(kept, number, case)
        if is_solved and resized * tuning.NODES_PER_RESIZED_SITE < len(room):
            solve_move(state.solver, solution, part, room, state.bits)
        else:
            if not is_solved:
                _find_demand(state, case, part, solution.demand)
            solve_afresh(state.solver, solution, part, room)
            state.bits.fill(~unsigned(0))  # Everything counts as touched.
        drop_effects(kept, number, state.bits)
    note_current(kept, case["slot"])
    enter(routes, case["network"])


@inline_kernel
def _count_differences(some: Floats, others: Floats) -> int:
    count = 0
    for at in range(len(some)):
        if some[at] != others[at]:
            count += 1
    return count


@inline_kernel
def _find_demand(state: Fluid, case: np.record, part: np.record, demand: Floats) -> None:
    """Fill in each node's demand for one part, before any is lost to a failure."""
    for node in range(len(demand)):
        wanted = wanted_at(state.stock.inputs.demand, case, part["provider"], node)
        demand[node] = wanted * part["share"]


@inline_kernel
def _room_lost(state: Fluid, case: np.record, site: int, part: np.record) -> float:
    """Count the streams of room that the case takes from one part."""
    return room_lost(state.stock, case, site, part["provider"]) if part["is_cached"] else 0.0


@inline_kernel
def _load_intact(state: Fluid, slot: int) -> None:
    """Put the slot's intact loads in place. Often that is only to take the last failure back."""
    video = state.loads.video
    total = state.kept.totals[slot]
    if state.kept.loaded_slot == slot:
        for link in members(state.loads.changed):
            video[unsigned(2 * link)] = total[unsigned(2 * link)]
            video[unsigned(2 * link + 1)] = total[unsigned(2 * link + 1)]
        copy_into(video[-TOTALS:], total[-TOTALS:])
    else:
        copy_into(video, total)
        state.kept.loaded_slot = slot
    empty(state.loads.changed)


@inline_kernel
def _add_effect(state: Fluid, case: np.record, number: int, site: int) -> None:
    """Add what the case's failure does to one part."""
    kept = state.kept
    part = state.parts.each[number]
    lost = _room_lost(state, case, site, part)
    row = case["place"] * kept.parts + number
    if case["place"] != NOT_KEPT and has_effect(kept, row, case, site, lost):
        for change in links_of_effect(kept, row):
            _add_to_link(state.loads, change.link, change.forward, change.backward)
        return
    if not lost and not case["network"]:  # The failure takes nothing from this part.
        if case["place"] != NOT_KEPT:
            keep_no_effect(kept, row, case, site, lost)
        return
    solution = solution_at(kept, case["slot"] * kept.parts + number)
    difference = state.solver.difference
    solve_failure(state.solver, solution, part, case["dark_node"], site, lost)
    for link in members(difference.links):
        forward = difference.video[unsigned(2 * link)]
        backward = difference.video[unsigned(2 * link + 1)]
        _add_to_link(state.loads, link, forward, backward)
    if case["place"] != NOT_KEPT:
        find_footprint(state.solver.region, solution, part, state.bits)
        keep_effect(kept, row, case, site, lost, difference, state.bits)


@inline_kernel
def _add_to_link(loads: Loads, link: int, forward: float, backward: float) -> None:
    loads.video[unsigned(2 * link)] += forward
    loads.video[unsigned(2 * link + 1)] += backward
    if link < len(loads.changed.has):  # The totals are no link.
        include(loads.changed, link)


@inner_kernel
def _list_flows(state: Fluid, case: np.record) -> int:
    """List a case's flows, and count them. None are kept, so the rule runs on the whole network."""
    prepare_network(state.stock.inputs.routes)
    site = failed_site(state.stock, case)
    count = 0
    for part in state.parts.each:
        _find_demand(state, case, part, state.demand)
        if case["dark_node"] >= 0:
            state.demand[case["dark_node"]] = 0
        copy_into(state.room, state.stock.room[case["year"], part["provider"]])
        if site != NO_SITE:
            state.room[site] -= _room_lost(state, case, site, part)
        call(state.solver.take_everything, (part, state.demand, state.room))
        count = list_part(state.solver.region.filling, part, state.flows, count)
    return count
