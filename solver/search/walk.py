"""Improving children by short walks."""

import math

import numpy as np

from solver.common import tuning
from solver.common.arrays import Floats, Ints, Keys
from solver.common.kernels import inline_kernel, kernel
from solver.common.structs import Struct
from solver.search.congestion import find_hints
from solver.search.moves import Moves, make_a_move
from solver.search.randomness import happens, uniform
from solver.search.scoring import Scorer, is_done, score, score_as_start
from solver.search.space import key_of, load, placed, store


class Walk(Struct):
    """How to walk, and what the walks of one epoch have learnt."""

    moves: Moves
    steps: int
    heat: float
    trust: float  # The chance that a remembered setback is taken at its word.
    leeway: float  # Times the heat: by how much an expected guide may be too high.
    setbacks: Floats  # By the hash of a move: how much worse it last made things.
    is_out_of_time: bool = False  # Another thread may set this.
    current: Ints  # The placement that was last accepted.


@kernel
def improve(
    scorer: Scorer, walk: Walk, members: Ints, keys: Keys, values: Floats, guides: Floats
) -> None:
    """Replace each member by the best placement on a walk from it."""
    for child, member in enumerate(members):
        keys[child], values[child], guides[child] = _walk_from(scorer, walk, member)


@inline_kernel
def _walk_from(scorer: Scorer, walk: Walk, best: Ints) -> tuple[np.uint64, float, float]:
    """Make moves, and accept ever smaller setbacks. Return the best's key, value and guide."""
    space = scorer.space
    load(space, best)
    store(space, walk.current)
    key = key_of(space)
    value, current = score_as_start(scorer, key)
    found = (key, value, current)
    # The more caches there are, the less one move changes, and the smaller a setback must be.
    caches = max(1, len(placed(space)))
    heat = walk.heat / (caches * math.sqrt(caches))
    wants_hints = True
    for step in range(walk.steps):
        if walk.is_out_of_time or is_done(scorer.tally):
            break
        if wants_hints and scorer.measured[0] == key:  # The memo keeps no envelope.
            find_hints(scorer.measurer)
        wants_hints = False
        space.edits[0] = 0
        make_a_move(walk.moves, space)
        moved = key_of(space)
        if moved == key:
            continue
        luck = uniform(space.random)
        limit = current * (1 + heat * luck * luck * (1 - step / walk.steps))
        value, guide = _try_move(scorer, walk, moved, current, limit, heat)
        if guide > limit:
            load(space, walk.current)
            continue
        store(space, walk.current)
        key = moved
        current = guide
        wants_hints = guide < found[2] or step % tuning.HINT_STEPS == 0
        if guide < found[2]:
            found = (key, value, guide)
            store(space, best)
    return found


@inline_kernel
def _try_move(
    scorer: Scorer, walk: Walk, key: np.uint64, current: float, limit: float, heat: float
) -> tuple[float, float]:
    """Score the move that was just made, unless it lately did much harm."""
    known = scorer.space.edits[0] % np.uint64(len(walk.setbacks))
    if walk.setbacks[known] > heat and happens(scorer.space.random, walk.trust):
        walk.setbacks[known] *= tuning.SETBACK_FADING  # It is tried again once that has faded.
        return math.inf, math.inf
    value, guide = score(scorer, key, limit, heat * walk.leeway)
    walk.setbacks[known] = min(1.0, guide / current - 1)
    return value, guide
