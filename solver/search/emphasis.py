"""Letting the guide overrate the highest channel of a placement, for one epoch.

Often many moves must be made together before that channel can fall.
While it is overrated the moves are worth making, and other kinds of placement turn up. Plans are
ranked by their true objective all the same.
"""

import numpy as np

from solver.search.scoring import Scorer

_MOST = 0.3


def emphasise(scorer: Scorer, rng: np.random.Generator) -> None:
    """By the placement that was measured last. Scores from before are then stale."""
    loads = scorer.loads if scorer.cases is None else scorer.cases.envelope.max(axis=0)
    levels = loads * scorer.channels.scale
    scorer.emphasis[levels == levels.max()] += _MOST * rng.random()
    scorer.memo["key"] = 0
