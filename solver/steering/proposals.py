"""Finding a placement near the best one that all the cuts allow to be better."""

from solver.common.compiled import Ints, copy_into, inline_kernel, kernel
from solver.search.randomness import RandomState, below, uniform
from solver.search.space import Space, any_vacancy, count_into, move, nearby_vacancy

_FAR_SHARE = 0.3


@kernel
def find_allowed(
    space: Space,
    random: RandomState,
    gains: Ints,
    excess: Ints,
    placement: Ints,
    steps: int,
    heat: float,
    tie: float,
) -> bool:
    """Walk `placement` until no cut's `excess` over the wanted level is positive, if it can.

    Each cache that is away from its start costs `tie`, since the cuts know little of far places.
    """
    count_into(space.held, placement, 1)
    copy_into(space.other, space.held)
    violation = _violation_after(gains, excess, 0, 0)
    for step in range(steps):
        if violation == 0:
            break
        cache = below(random, len(placement))
        origin = placement[cache]
        if uniform(random) < _FAR_SHARE:
            node = any_vacancy(space, random, origin)
        else:
            node = nearby_vacancy(space, random, origin)
        strays = int(space.held[node] >= space.other[node]) - int(
            space.held[origin] > space.other[origin]
        )
        after, luck = _violation_after(gains, excess, origin, node), uniform(random)
        if after + tie * strays <= violation + heat * luck * luck * luck * (1 - step / steps):
            move(space, placement, cache, node)
            _shift(gains, excess, origin, node)
            violation = after
    space.held[:] = 0
    space.other[:] = 0
    return violation == 0


@kernel
def take_back_strays(space: Space, gains: Ints, excess: Ints, placement: Ints, start: Ints) -> None:
    """Undo each move that no cut needs. What the cuts do not ask for is likely to do harm."""
    surplus, is_changing = space.held, True
    count_into(surplus, placement, 1)
    count_into(surplus, start, -1)
    while is_changing:
        is_changing = False
        for cache in range(len(placement)):
            for home in start:
                away = placement[cache]
                if surplus[away] > 0 > surplus[home] and not _violation_after(
                    gains, excess, away, home
                ):
                    move(space, placement, cache, home)
                    _shift(gains, excess, away, home)
                    is_changing = True
    surplus[:] = 0


@inline_kernel
def _shift(gains: Ints, excess: Ints, origin: int, node: int) -> None:
    for cut in range(len(excess)):
        excess[cut] += gains[origin, cut] - gains[node, cut]


@inline_kernel
def _violation_after(gains: Ints, excess: Ints, origin: int, node: int) -> int:
    lost, won, total = gains[origin], gains[node], 0
    for cut in range(len(excess)):
        total += max(0, excess[cut] + lost[cut] - won[cut])
    return total
