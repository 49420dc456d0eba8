"""Lower bounds that hold for any placement, assignment and paths."""

import highspy
import numpy as np
from scipy import sparse

from solver.bounds.bound import Bound
from solver.common.compiled import Floats, Ints
from solver.model import programme
from solver.model.model import Model

# Work is limited by size and by branch-and-bound nodes, never by the clock, so that bounds repeat.
_MAX_LINKS = 1_500
_WORK = 40_000_000  # Nodes of the tree × links squared.
# These look for placements, where we want a bound. Without them it takes half the time.
_SPARED = {
    f"mip_heuristic_run_{name}": False for name in ("rins", "root_reduced_cost", "feasibility_jump")
}


def find_bound(model: Model, caches: int) -> Bound:
    """Let traffic flow freely, with one signed flow per link and whole caches."""
    width, per_stream = programme.widths(model.channels)
    level, solved, placement = _node_bound(model, caches, width), False, np.empty(0, np.int64)
    if len(model.scenario.links) <= _MAX_LINKS:
        level, solved, placement = _solve_relaxation(model, caches, width, level)
    if programme.is_whole(model.channels, model.routes.ecmp):
        return Bound(float(programme.round_up(level)), solved, tuple(placement.tolist()))
    return Bound(level * (1 - 1e-7) * per_stream, solved, tuple(placement.tolist()))


def _node_bound(model: Model, caches: int, width: Floats) -> float:
    """The lowest level at which each node can get its demand from its own caches and links."""
    routes, channels, size = model.routes, model.channels, len(model.demand)
    heads = np.repeat(np.arange(size), np.diff(routes.first))
    inward = routes.inward_arc >> channels.fold
    inlet, taken = (np.bincount(heads, each[inward], size) for each in (width, channels.base))
    existing = np.bincount(model.existing, minlength=size)

    def is_possible(level: float) -> bool:
        short = model.demand + taken - inlet * level
        needed = np.maximum(0, np.ceil(short / model.scenario.cache_streams - 1e-12) - existing)
        return bool((needed <= model.vacancies).all() and needed.sum() + existing.sum() <= caches)

    low = float((channels.base / width).max())
    high = low + float(model.demand.sum() / width.min())
    for _ in range(80):
        middle = (low + high) / 2
        low, high = (low, middle) if is_possible(middle) else (middle, high)
    return low


def _solve_relaxation(
    model: Model, caches: int, width: Floats, floor: float
) -> tuple[float, bool, Ints]:
    scenario, channels = model.scenario, model.channels
    size, links = len(scenario.nodes), len(scenario.links)
    unit = programme.stream_unit(int(model.demand.sum()))
    capacity = min(scenario.cache_streams, int(model.demand.sum())) / unit
    arcs = np.arange(2 * links)
    heads = np.array([(link.target, link.source) for link in scenario.links]).reshape(-1)
    along = sparse.coo_array((np.tile([1.0, -1.0], links), (arcs, arcs // 2)))
    inflow = sparse.coo_array((np.tile([1.0, -1.0], links), (heads, arcs // 2)), (size, links))
    level = -width[arcs >> channels.fold, None]

    # Columns: new caches per node, flow per link, the level.
    # Rows: each node gets its demand or more, which never helps; arcs; the count.
    matrix = sparse.block_array(
        [
            [capacity * sparse.eye_array(size), inflow, None],
            [None, along, sparse.coo_array(level)],
            [sparse.coo_array(np.ones((1, size))), None, None],
        ]
    )
    new = [caches - len(model.existing)]
    uncovered = model.demand / unit - capacity * np.bincount(model.existing, minlength=size)
    room, endless = -channels.base[arcs >> channels.fold] / unit, np.full(size, np.inf)
    nodes = max(1, _WORK // links**2)
    # Strong branching is an investment that a tree cut short so early never earns back.
    branching = {"mip_pscost_minreliable": 0} if nodes < 200 else {}
    highs = programme.new_highs(mip_max_nodes=nodes, mip_rel_gap=1e-7, **_SPARED, **branching)
    programme.add_rows(
        highs,
        np.concatenate([uncovered, np.full(2 * links, -np.inf), new]),
        np.concatenate([endless, room, new]),
    )
    programme.add_columns(
        highs,
        matrix,
        cost=np.concatenate([np.zeros(size + links), [1]]),
        lower=np.concatenate([np.zeros(size), np.full(links, -np.inf), [floor / unit]]),
        upper=np.concatenate([model.vacancies, np.full(links + 1, np.inf)]),
    )
    programme.make_integer(highs, range(size))
    highs.run()
    status, solution = highs.getModelStatus(), highs.getSolution()
    solved = status == highspy.HighsModelStatus.kOptimal
    if not solved and status != highspy.HighsModelStatus.kSolutionLimit:
        return floor, False, np.empty(0, np.int64)
    held = np.rint(solution.col_value[:size]).astype(np.int64) * solution.value_valid
    proven = max(floor, highs.getInfo().mip_dual_bound * unit)
    return proven, solved, np.repeat(np.arange(size), held)
