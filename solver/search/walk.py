"""A walk improves a child by a short run of simulated annealing.

It makes one move at a time. It accepts a move that lowers the guide, and by chance a *setback*,
which raises it. The *heat* is the largest setback that it may accept, as a share of the guide.
"""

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
    """This holds how to walk, and what the walks of one epoch have learnt."""

    moves: Moves
    steps: int
    heat: float  # Before the count of caches is allowed for.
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
        key, value, guide = _walk_from(scorer, walk, member)
        keys[child] = key
        values[child] = value
        guides[child] = guide


@inline_kernel
def _walk_from(scorer: Scorer, walk: Walk, best: Ints) -> tuple[np.uint64, float, float]:
    """Make moves from the row `best`, and accept ever smaller setbacks.

    Leave the best placement of the walk in that row, and return its key, value and guide.
    """
    space = scorer.space
    load(space, best)
    store(space, walk.current)
    current_key = key_of(space)
    best_value, current_guide = score_as_start(scorer, current_key)
    best_key = current_key
    best_guide = current_guide
    # The more caches there are, the less one move changes, and the smaller a setback must be.
    caches = max(1, len(placed(space)))
    heat = walk.heat / (caches * math.sqrt(caches))
    wants_hints = True

    for step in range(walk.steps):
        if walk.is_out_of_time or is_done(scorer.tally):
            break
        if wants_hints and scorer.measured[0] == current_key:  # The memo keeps no envelope.
            find_hints(scorer.measurer)
        wants_hints = False

        # Make a move.
        space.edits[0] = 0
        make_a_move(walk.moves, space)
        key = key_of(space)
        if key == current_key:
            continue

        # Take it back if it does more harm than this step allows.
        luck = uniform(space.random)
        share_left = 1 - step / walk.steps
        limit = current_guide * (1 + heat * luck * luck * share_left)
        value, guide = _try_move(scorer, walk, key, current_guide, limit, heat)
        if guide > limit:
            load(space, walk.current)
            continue

        # Accept it.
        store(space, walk.current)
        current_key = key
        current_guide = guide
        wants_hints = guide < best_guide or step % tuning.HINT_STEPS == 0
        if guide < best_guide:
            best_key = key
            best_value = value
            best_guide = guide
            store(space, best)
    return best_key, best_value, best_guide


@inline_kernel
def _try_move(
    scorer: Scorer, walk: Walk, key: np.uint64, current_guide: float, limit: float, heat: float
) -> tuple[float, float]:
    """Give the value and the guide after the move that was just made.

    If that move lately did much harm, it may go unscored, and both are then infinite.
    """
    slot = scorer.space.edits[0] % np.uint64(len(walk.setbacks))
    if walk.setbacks[slot] > heat and happens(scorer.space.random, walk.trust):
        walk.setbacks[slot] *= tuning.SETBACK_FADING  # It is tried again once that has faded.
        return math.inf, math.inf
    value, guide = score(scorer, key, limit, heat * walk.leeway)
    walk.setbacks[slot] = min(1.0, guide / current_guide - 1)
    return value, guide
