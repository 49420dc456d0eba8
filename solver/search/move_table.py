"""This table lists the moves that walks try, and how often.

To add a move, write its kernel in `moves.py`, and give it a row here. No kernel imports this
module, so a new weight needs no compiling.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.common.calls import bind_each
from solver.search import moves
from solver.search.moves import Moves
from solver.search.objective import SearchObjective
from solver.search.space import Space


class Move(NamedTuple):
    """A move is a kernel that changes the placement in a space, with how often it is tried."""

    change: Callable[[Space], None]
    weight: float
    applies: Callable[[SearchObjective, Space], bool] = lambda objective, space: True
    reshapes: bool = False  # Whether it changes the count, a model or a year. Mutants get one such.


def _is_unpriced(objective: SearchObjective, space: Space) -> bool:
    return objective.tariff is None


def _is_priced(objective: SearchObjective, space: Space) -> bool:
    return objective.tariff is not None


def _has_free_count(objective: SearchObjective, space: Space) -> bool:
    return space.fewest < space.most


def _has_models(objective: SearchObjective, space: Space) -> bool:
    return len(space.cache_streams) > 1


def _has_years(objective: SearchObjective, space: Space) -> bool:
    return space.first_year < space.last_year


MOVES = [
    Move(moves.step_nearby, 0.3),
    Move(moves.relieve, 0.7, _is_unpriced),
    Move(moves.relieve, 0.25, _is_priced),
    Move(moves.join_site, 0.2, _is_priced),
    Move(moves.shift_site, 0.65, _is_priced),
    Move(moves.relieve_with_site, 0.15, _is_priced),
    Move(moves.open_site, 0.2, _is_priced),
    Move(moves.close_site, 0.2, _is_priced),
    Move(moves.add_relief, 0.22, _has_free_count, reshapes=True),
    Move(moves.add_cache, 0.13, _has_free_count, reshapes=True),
    Move(moves.drop_cache, 0.2, _has_free_count, reshapes=True),
    Move(moves.change_model, 0.3, _has_models, reshapes=True),
    Move(moves.change_year, 0.5, _has_years, reshapes=True),
]


def moves_for(objective: SearchObjective, space: Space) -> list[Move]:
    """List the moves that apply to an objective in a space."""
    return [move for move in MOVES if move.applies(objective, space)]


def bound_to(space: Space, chosen: list[Move]) -> Moves:
    """Bind some moves to a space, so that a kernel can draw one and make it."""
    return Moves(
        changes=bind_each([move.change for move in chosen], space),
        weights=np.array([move.weight for move in chosen], float),
    )
