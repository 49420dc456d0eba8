"""Improving children by short walks of mostly nearby moves."""

import math

from solver.compiled import Ints, copy_into, inline_kernel, kernel
from solver.search.dice import Dice, below, uniform
from solver.search.population import Population
from solver.search.scoring import Scorer, is_done, key_of, node_key, score
from solver.search.space import Space, any_vacancy, count_into, move, nearby_vacancy

_FAR_SHARE = 0.2
_HEAT = 2.5


@kernel
def improve(
    space: Space, dice: Dice, scorer: Scorer, children: Population, steps: int, walker: Ints
) -> None:
    """Replace each child by the best placement on a walk that accepts ever smaller setbacks."""
    # The more caches there are, the less one move changes, and the smaller a setback must be.
    heat = _HEAT / (len(walker) * math.sqrt(len(walker)))
    for child in range(len(children.members)):
        copy_into(walker, children.members[child])
        count_into(space.held, walker, 1)
        key = children.keys[child] = key_of(walker)
        children.peaks[child], children.guides[child] = score(scorer, walker, key)
        current = children.guides[child]
        for step in range(steps):
            if is_done(scorer.tally):
                break
            cache = below(dice, len(walker))
            origin = walker[cache]
            move(space, walker, cache, _destination(space, dice, origin))
            moved = key - node_key(origin) + node_key(walker[cache])
            (peak, guide), luck = score(scorer, walker, moved), uniform(dice)
            if guide > current * (1 + heat * luck * luck * (1 - step / steps)):
                move(space, walker, cache, origin)
                continue
            key, current = moved, guide
            if guide < children.guides[child]:
                children.keys[child], children.peaks[child], children.guides[child] = (
                    key,
                    peak,
                    guide,
                )
                copy_into(children.members[child], walker)
        count_into(space.held, walker, -1)


@inline_kernel
def _destination(space: Space, dice: Dice, origin: int) -> int:
    if uniform(dice) >= _FAR_SHARE:
        return nearby_vacancy(space, dice, origin)
    # A far move goes to whichever of three random nodes has the most demand.
    node = any_vacancy(space, dice, origin)
    for _ in range(2):
        rival = any_vacancy(space, dice, origin)
        if space.pull[rival] > space.pull[node]:
            node = rival
    return node
