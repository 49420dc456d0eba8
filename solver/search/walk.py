"""Improving children by short walks."""

import math

import numpy as np

from solver.common import tuning
from solver.common.arrays import Floats, Ints, Keys
from solver.common.compiled import kernel
from solver.common.structs import Calls, Struct, call
from solver.search.congestion import find_hints
from solver.search.randomness import uniform, weighted
from solver.search.scoring import Scorer, is_done, score
from solver.search.space import key_of, load, placed, store


class Walk(Struct):
    """How to walk, and what the walks of one epoch have learnt."""

    moves: Calls
    steps: int
    heat: float
    trust: float  # The chance that a remembered setback is taken at its word.
    setbacks: Floats  # By the hash of a move: how much worse it last made things.
    current: Ints  # The placement that was last accepted.


@kernel
def improve(
    scorer: Scorer, walk: Walk, members: Ints, keys: Keys, values: Floats, guides: Floats
) -> None:
    """Replace each member by the best placement on a walk that accepts ever smaller setbacks."""
    space = scorer.space
    for child in range(len(members)):
        load(space, members[child])
        store(space, walk.current)
        key, caches, is_best = key_of(space), max(1, len(placed(space))), True
        values[child], current = score(scorer, key, math.inf)
        keys[child], guides[child] = key, current
        # The more caches there are, the less one move changes, and the smaller a setback must be.
        heat = walk.heat / (caches * math.sqrt(caches))
        for step in range(walk.steps):
            if is_done(scorer.tally):
                break
            if is_best and scorer.measured[0] == key:  # The memo keeps no envelope.
                find_hints(scorer)
            space.edits[0], is_best = 0, False
            call(walk.moves, weighted(space.random, walk.moves.weights))
            moved = key_of(space)
            if moved == key:
                continue
            known, luck = space.edits[0] % np.uint64(tuning.SETBACK_MEMO), uniform(space.random)
            limit = current * (1 + heat * luck * luck * (1 - step / walk.steps))
            if walk.setbacks[known] > heat and uniform(space.random) < walk.trust:
                # It is tried again once that has faded.
                walk.setbacks[known] *= tuning.SETBACK_FADING
                value = guide = math.inf
            else:
                value, guide = score(scorer, moved, limit)
                walk.setbacks[known] = min(1.0, guide / current - 1)
            if guide > limit:
                load(space, walk.current)
                continue
            store(space, walk.current)
            key, current, is_best = moved, guide, guide < guides[child]
            if is_best:
                keys[child], values[child], guides[child] = key, value, guide
                store(space, members[child])
