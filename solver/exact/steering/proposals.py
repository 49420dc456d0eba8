"""Finding a placement near the best one that all the cuts allow to be better.

The kernels move the caches in a `Space`, and count in the ticks of `Cuts`. `gains` are those of the
cuts, as [node, cut]. `excess` is by how much each cut puts the placement above the wanted level,
and is kept up to date. The *violation* is the sum of the excesses that are positive. `at_start` is
the number of caches that the best placement has at each node.
"""

from solver.common import tuning
from solver.common.arrays import Ints
from solver.common.kernels import inline_kernel, kernel
from solver.model.caches import node_of
from solver.search.pinning import keeps_pins
from solver.search.randomness import below, uniform
from solver.search.space import Space, any_vacancy, move, nearby_vacancy, placed


@kernel
def find_allowed(space: Space, gains: Ints, excess: Ints, heat: float) -> bool:
    """Walk until no cut's `excess` is positive, and say whether that could be done.

    A move may be a setback of up to the `heat`, which falls to nothing over the walk.
    """
    placement = placed(space)
    violation = _violation_after(gains, excess, 0, 0)  # A move to the same node changes nothing.
    steps = tuning.PROPOSAL_STEPS * len(placement)
    for step in range(steps):
        if violation == 0:
            break
        cache = below(space.random, len(placement))
        origin = node_of(placement[cache])
        is_far = uniform(space.random) < tuning.FAR_SHARE
        node = any_vacancy(space, origin) if is_far else nearby_vacancy(space, origin)
        after = _violation_after(gains, excess, origin, node)
        luck = uniform(space.random)
        allowed_setback = heat * luck * luck * luck * (1 - step / steps)
        if after <= violation + allowed_setback:
            _shift(space, gains, excess, cache, node)
            if keeps_pins(space):
                violation = after
            else:
                _shift(space, gains, excess, cache, origin)
    return violation == 0


@kernel
def take_back_strays(space: Space, gains: Ints, excess: Ints, at_start: Ints, start: Ints) -> None:
    """Undo each move that no cut needs. What the cuts do not ask for is likely to do harm."""
    placement = placed(space)
    is_changing = True
    while is_changing:
        is_changing = False
        for cache in range(len(placement)):
            for home in start:
                away = placement[cache]
                is_stray = space.held[away] > at_start[away] and space.held[home] < at_start[home]
                if is_stray and _violation_after(gains, excess, away, home) == 0:
                    _shift(space, gains, excess, cache, home)
                    is_changing = True


@inline_kernel
def _shift(space: Space, gains: Ints, excess: Ints, cache: int, node: int) -> None:
    """Move a cache to a node, and bring each cut's excess up to date."""
    lost = gains[placed(space)[cache]]
    won = gains[node]
    for cut in range(len(excess)):
        excess[cut] += lost[cut] - won[cut]
    move(space, cache, node)


@inline_kernel
def _violation_after(gains: Ints, excess: Ints, origin: int, node: int) -> int:
    """Give the violation that there would be if a cache moved from the `origin` to the `node`."""
    lost = gains[origin]
    won = gains[node]
    total = 0
    for cut in range(len(excess)):
        total += max(0, excess[cut] + lost[cut] - won[cut])
    return total
