"""Finding a placement near the best one that all the cuts allow to be better."""

from solver.common import tuning
from solver.common.arrays import Ints
from solver.common.kernels import inline_kernel, kernel
from solver.model.caches import node_of
from solver.search.pinning import keeps_pins
from solver.search.randomness import below, uniform
from solver.search.space import Space, any_vacancy, move, nearby_vacancy, placed


@kernel
def find_allowed(
    space: Space, gains: Ints, excess: Ints, at_start: Ints, heat: float, tie: float
) -> bool:
    """Walk until no cut's `excess` over the wanted level is positive, if that can be done.

    Each cache that is away from its start costs `tie`, since the cuts know little of far places.
    """
    placement, violation = placed(space), _violation_after(gains, excess, 0, 0)
    steps = tuning.PROPOSAL_STEPS * len(placement)
    for step in range(steps):
        if violation == 0:
            break
        cache = below(space.random, len(placement))
        origin = node_of(placement[cache])
        is_far = uniform(space.random) < tuning.FAR_SHARE
        node = any_vacancy(space, origin) if is_far else nearby_vacancy(space, origin)
        strays = int(space.held[node] >= at_start[node]) - int(
            space.held[origin] > at_start[origin]
        )
        after, luck = _violation_after(gains, excess, origin, node), uniform(space.random)
        if after + tie * strays <= violation + heat * luck * luck * luck * (1 - step / steps):
            _shift(space, gains, excess, cache, node)
            if keeps_pins(space):
                violation = after
            else:
                _shift(space, gains, excess, cache, origin)
    return violation == 0


@kernel
def take_back_strays(space: Space, gains: Ints, excess: Ints, at_start: Ints, start: Ints) -> None:
    """Undo each move that no cut needs. What the cuts do not ask for is likely to do harm."""
    placement, is_changing = placed(space), True
    while is_changing:
        is_changing = False
        for cache in range(len(placement)):
            for home in start:
                away = placement[cache]
                is_stray = space.held[away] > at_start[away] and space.held[home] < at_start[home]
                if is_stray and not _violation_after(gains, excess, away, home):
                    _shift(space, gains, excess, cache, home)
                    is_changing = True


@inline_kernel
def _shift(space: Space, gains: Ints, excess: Ints, cache: int, node: int) -> None:
    lost, won = gains[placed(space)[cache]], gains[node]
    for cut in range(len(excess)):
        excess[cut] += lost[cut] - won[cut]
    move(space, cache, node)


@inline_kernel
def _violation_after(gains: Ints, excess: Ints, origin: int, node: int) -> int:
    lost, won, total = gains[origin], gains[node], 0
    for cut in range(len(excess)):
        total += max(0, excess[cut] + lost[cut] - won[cut])
    return total
