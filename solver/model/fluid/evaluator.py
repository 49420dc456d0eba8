"""A case's loads under `fluid`: the kept intact solutions, and its failure's effect on each."""

import numpy as np

from solver.common import tuning
from solver.common.arrays import Floats, Keys, Records
from solver.common.calls import call
from solver.common.index_sets import empty, include, members
from solver.common.kernels import copy_into, inline_kernel, inner_kernel, unsigned
from solver.common.structs import Struct
from solver.model.cases import NOT_KEPT
from solver.model.demand import wanted_at
from solver.model.evaluator import Capacity, Evaluator, Operations, evaluator_of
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
    """The evaluator's own struct."""

    stock: Stock
    loads: Loads
    flows: Records
    parts: Parts
    kept: Kept

    # Working space.
    solver: Solver
    bits: Keys
    demand: Floats
    room: Floats


def fluid_evaluator(stock: Stock, capacity: Capacity, detours: Detours) -> Evaluator:
    inputs = stock.inputs
    size = len(inputs.routes.order)
    loads = empty_loads(inputs)
    parts = parts_of(inputs)
    filling = empty_filling(inputs, parts, detours)
    kept = nothing_kept(capacity, len(parts.each), size, len(loads.video))
    own = Fluid(
        stock=stock,
        loads=loads,
        flows=np.empty(capacity.flows, FLOW),
        parts=parts,
        kept=kept,
        solver=solver_of(filling, solution_at(kept, 0)),
        bits=np.zeros(kept.footprints.shape[1], np.uint64),
        demand=np.zeros(size),
        room=np.zeros(size),
    )
    operations = Operations(_on_apply, _on_undo, _on_forget, _load, _list_flows, _is_kept)
    return evaluator_of(operations, own, capacity)


@inner_kernel
def _on_apply(own: Fluid) -> None:
    begin_change(own.kept)


@inner_kernel
def _on_undo(own: Fluid) -> None:
    undo_change(own.kept)


@inner_kernel
def _on_forget(own: Fluid) -> None:
    forget_all(own.kept)


@inner_kernel
def _load(own: Fluid, case: np.record) -> None:
    if not is_current(own.kept, case):
        _bring_up_to_date(own, case)
    _load_intact(own, case["slot"])
    if case["kind"] == 0:
        return
    site = failed_site(own.stock, case)
    for number in range(len(own.parts.each)):
        _add_effect(own, case, number, site)
    routes = own.stock.inputs.routes
    other = own.stock.inputs.other
    for damaged in damage_of(routes):
        include(own.loads.changed, damaged.arc >> 1)
    for link in other.changed[routes.network, : other.changed_count[routes.network]]:
        include(own.loads.changed, link)


@inner_kernel
def _is_kept(own: Fluid, case: np.record) -> bool:
    if case["place"] == NOT_KEPT or not is_current(own.kept, case):
        return False
    site = failed_site(own.stock, case)
    for number, part in enumerate(own.parts.each):
        lost = _room_lost(own, case, site, part)
        row = case["place"] * own.kept.parts + number
        if not has_effect(own.kept, row, case, site, lost):
            return False
    return True


@inner_kernel
def _bring_up_to_date(own: Fluid, case: np.record) -> None:
    """Have the case's slot hold its intact solutions for the present caches."""
    kept = own.kept
    routes = own.stock.inputs.routes
    enter(routes, 0)
    for at, part in enumerate(own.parts.each):
        number = case["slot"] * kept.parts + at
        solution = solution_at(kept, number)
        room = own.stock.room[case["year"], part["provider"]]
        is_solved = is_solved_for(kept, number, case)
        resized = _count_differences(room, solution.room) if part["is_cached"] else 0
        if is_solved and not resized:
            continue
        prepare_to_change(kept, number, case)
        if is_solved and resized * tuning.NODES_PER_RESIZED_SITE < len(room):
            solve_move(own.solver, solution, part, room, own.bits)
        else:
            if not is_solved:
                _find_demand(own, case, part, solution.demand)
            solve_afresh(own.solver, solution, part, room)
            own.bits.fill(~unsigned(0))
        drop_effects(kept, number, own.bits)
    note_current(kept, case["slot"])
    enter(routes, case["network"])


@inline_kernel
def _count_differences(some: Floats, others: Floats) -> int:
    count = 0
    for at in range(len(some)):
        count += some[at] != others[at]
    return count


@inline_kernel
def _find_demand(own: Fluid, case: np.record, part: np.record, demand: Floats) -> None:
    for node in range(len(demand)):
        wanted = wanted_at(own.stock.inputs.demand, case, part["provider"], node)
        demand[node] = wanted * part["share"]


@inline_kernel
def _room_lost(own: Fluid, case: np.record, site: int, part: np.record) -> float:
    return room_lost(own.stock, case, site, part["provider"]) if part["is_cached"] else 0.0


@inline_kernel
def _load_intact(own: Fluid, slot: int) -> None:
    """Put the slot's intact loads in place. Often that is only to take the last failure back."""
    video = own.loads.video
    total = own.kept.totals[slot]
    if own.kept.loaded_slot == slot:
        for link in members(own.loads.changed):
            video[unsigned(2 * link)] = total[unsigned(2 * link)]
            video[unsigned(2 * link + 1)] = total[unsigned(2 * link + 1)]
        copy_into(video[-TOTALS:], total[-TOTALS:])
    else:
        copy_into(video, total)
        own.kept.loaded_slot = slot
    empty(own.loads.changed)


@inline_kernel
def _add_effect(own: Fluid, case: np.record, number: int, site: int) -> None:
    """Add what the case's failure does to one part."""
    kept = own.kept
    part = own.parts.each[number]
    lost = _room_lost(own, case, site, part)
    row = case["place"] * kept.parts + number
    if case["place"] != NOT_KEPT and has_effect(kept, row, case, site, lost):
        for change in links_of_effect(kept, row):
            _add_to_link(own.loads, change.link, change.forward, change.backward)
        return
    if not lost and not case["network"]:
        if case["place"] != NOT_KEPT:
            keep_no_effect(kept, row, case, site, lost)
        return
    solution = solution_at(kept, case["slot"] * kept.parts + number)
    difference = own.solver.difference
    solve_failure(own.solver, solution, part, case["dark_node"], site, lost)
    for link in members(difference.links):
        forward = difference.video[unsigned(2 * link)]
        _add_to_link(own.loads, link, forward, difference.video[unsigned(2 * link + 1)])
    if case["place"] != NOT_KEPT:
        find_footprint(own.solver.region, solution, part, own.bits)
        keep_effect(kept, row, case, site, lost, difference, own.bits)


@inline_kernel
def _add_to_link(loads: Loads, link: int, forward: float, backward: float) -> None:
    loads.video[unsigned(2 * link)] += forward
    loads.video[unsigned(2 * link + 1)] += backward
    if link < len(loads.changed.has):  # The totals are no link.
        include(loads.changed, link)


@inner_kernel
def _list_flows(own: Fluid, case: np.record) -> int:
    prepare_network(own.stock.inputs.routes)
    site = failed_site(own.stock, case)
    count = 0
    for part in own.parts.each:
        _find_demand(own, case, part, own.demand)
        if case["dark_node"] >= 0:
            own.demand[case["dark_node"]] = 0
        copy_into(own.room, own.stock.room[case["year"], part["provider"]])
        if site != NO_SITE:
            own.room[site] -= _room_lost(own, case, site, part)
        call(own.solver.take_everything, (part, own.demand, own.room))
        count = list_part(own.solver.region.filling, part, own.flows, count)
    return count
