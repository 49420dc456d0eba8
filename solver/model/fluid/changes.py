"""This makes the two kinds of change to a solution. A move is written into it; a failure is not.

Each also gives a set of bits, with one for each node and then one for each link. A move's say what
it has *touched*. A failure's are its *footprint*, which is what its effect depends on. The effect
holds until a move touches its footprint. Every move is tested against every kept effect, which is
why these sets are packed into bits.
"""

import numpy as np

from solver.common.arrays import Floats, Keys
from solver.common.calls import Call, bind, call
from solver.common.index_sets import members, set_bit
from solver.common.kernels import copy_into, inline_kernel, inner_kernel, unsigned
from solver.common.structs import Struct
from solver.model.fluid.detours import prepare_network
from solver.model.fluid.difference import (
    Difference,
    add_everything,
    add_region,
    clear,
    no_difference,
)
from solver.model.fluid.parts import Solution
from solver.model.fluid.region import (
    Region,
    add_node,
    add_users_of_damage,
    begin,
    empty_region,
    intake_change,
    set_free,
    settle,
    take_everything,
)
from solver.model.fluid.rule import Filling
from solver.model.ranking import Ranking
from solver.model.routes import damage_of

_SAME_TIME = 1e-14  # A closing time that moves by no more than this has not changed.


class Solver(Struct):
    """A solver holds working space, and the large kernels that work on it.

    Those are called by address, since Numba would compile them again into each caller.
    """

    region: Region
    difference: Difference
    take_everything: Call[None]
    add_everything: Call[None]
    settle: Call[None]
    add_region: Call[None]


def solver_of(filling: Filling, solution: Solution) -> Solver:
    """Make a solver. Any `solution` will do, since it only shows the types."""
    region = empty_region(filling)
    difference = no_difference(filling)
    part = np.zeros(1, filling.parts.each.dtype)[0]
    return Solver(
        region=region,
        difference=difference,
        take_everything=bind(take_everything, region, part, solution.demand, solution.room),
        add_everything=bind(add_everything, difference, part),
        settle=bind(settle, region, solution, part),
        add_region=bind(add_region, difference, region, solution, part),
    )


@inner_kernel
def solve_afresh(solver: Solver, solution: Solution, part: np.record, room: Floats) -> None:
    """Fill in a solution from its demand and these rooms alone."""
    filling = solver.region.filling
    difference = solver.difference
    call(solver.take_everything, (part, solution.demand, room))
    clear(difference)
    call(solver.add_everything, (part,))
    copy_into(solution.video, difference.video)
    copy_into(solution.room, room)
    copy_into(solution.closes_at, filling.closes_at)
    for node in range(len(room)):
        solution.horizon[node] = filling.clients[node].horizon
        solution.intake[node] = filling.sites[node].intake if filling.tapped.has[node] else 0.0


@inner_kernel
def solve_move(
    solver: Solver, solution: Solution, part: np.record, room: Floats, touched: Keys
) -> None:
    """Change a solution to one for these rooms, and note what that has `touched`."""
    region = solver.region
    difference = solver.difference
    begin(region, solution)
    for site in range(len(room)):
        if room[site] != solution.room[site]:
            set_free(region, solution, part, site, room[site])
    _find_difference(solver, solution, part)
    touched.fill(0)
    _write_sites(region, solution, room, touched)
    _write_horizons(region, solution, touched)
    for link in members(difference.links):
        solution.video[unsigned(2 * link)] += difference.video[unsigned(2 * link)]
        solution.video[unsigned(2 * link + 1)] += difference.video[unsigned(2 * link + 1)]
        set_bit(touched, len(room) + link)


@inline_kernel
def _write_sites(region: Region, solution: Solution, room: Floats, touched: Keys) -> None:
    """Write the sites that have changed into the solution, and touch them."""
    for site in members(region.sites):
        closes_at = region.filling.closes_at[site]
        change = intake_change(region, site)
        is_retimed = abs(closes_at - solution.closes_at[site]) > _SAME_TIME
        if change or is_retimed or room[site] != solution.room[site]:
            set_bit(touched, site)
            solution.room[site] = room[site]
            solution.closes_at[site] = closes_at
            intake = solution.intake[site] + change
            solution.intake[site] = intake if room[site] > 0 else 0.0


@inline_kernel
def _write_horizons(region: Region, solution: Solution, touched: Keys) -> None:
    """Write the nodes' horizons into the solution, and touch the sites that they newly look at.

    After a failure, one of those sites may be open to the node.
    """
    ranking = region.filling.inputs.ranking
    for node in members(region.filling.nodes):
        before = solution.horizon[node]
        horizon = region.filling.clients[node].horizon
        solution.horizon[node] = horizon
        if horizon <= before:
            continue
        for rank, away in enumerate(ranking.away[node]):
            if away > horizon:
                break
            if away > before and solution.room[ranking.preference[node, rank]] > 0:
                set_bit(touched, ranking.preference[node, rank])


@inner_kernel
def solve_failure(
    solver: Solver, solution: Solution, part: np.record, dark_node: int, site: int, lost: float
) -> None:
    """Find the difference made by the present network's damage, and by room `lost` at a site."""
    region = solver.region
    begin(region, solution)
    prepare_network(region.filling.inputs.routes)
    add_users_of_damage(region, solution, part)
    if lost:
        set_free(region, solution, part, site, solution.room[site] - lost)
    if dark_node >= 0:
        if not region.filling.nodes.has[dark_node]:
            add_node(region, solution, part, dark_node)
        region.filling.clients[dark_node].demand = 0
    _find_difference(solver, solution, part)


@inline_kernel
def _find_difference(solver: Solver, solution: Solution, part: np.record) -> None:
    """Settle the seeded region, and put what it changes into `solver.difference`."""
    call(solver.settle, (solution, part))
    clear(solver.difference)
    call(solver.add_region, (solver.region, solution, part))


@inner_kernel
def find_footprint(region: Region, solution: Solution, part: np.record, footprint: Keys) -> None:
    """Note what the failure that was solved last depends on.

    That is its damaged links, and each place where a site is or could be that its nodes look at.
    """
    inputs = region.filling.inputs
    size = len(solution.room)
    footprint.fill(0)
    # One spare bit is in every footprint, so that a change can drop all effects at once.
    # It comes after those of the nodes, the links and the totals.
    link_count = len(inputs.capacity) // 2
    set_bit(footprint, size + link_count + 1)
    for damaged in damage_of(inputs.routes):
        set_bit(footprint, size + damaged.arc // 2)
    if not part["is_cached"]:
        return
    for site in members(region.sites):
        set_bit(footprint, site)
    for node in members(region.filling.nodes):
        horizon = region.filling.clients[unsigned(node)].horizon
        intact_horizon = solution.horizon[unsigned(node)]
        _mark_within(inputs.ranking, node, max(horizon, intact_horizon), footprint)


@inline_kernel
def _mark_within(ranking: Ranking, node: int, horizon: int, bits: Keys) -> None:
    """Set the bit of each possible site within this distance of a node."""
    preference = ranking.preference[unsigned(node)]
    for rank, away in enumerate(ranking.away[unsigned(node)]):
        if away > horizon:
            return
        set_bit(bits, preference[unsigned(rank)])
