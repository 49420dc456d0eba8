"""What the linear and integer programmes share: HiGHS, and numbers of a size that suits it."""

import math
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from solver.common.compiled import Floats
from solver.model.channels import Channels


def new_highs(**options: Any) -> highspy.Highs:
    """Silent, and on one thread so that its answers repeat."""
    highs = highspy.Highs()
    for name, value in ({"output_flag": False, "threads": 1} | options).items():
        highs.setOptionValue(name, value)
    return highs


def add_rows(highs: highspy.Highs, lower: Floats, upper: Floats) -> None:
    none = np.empty(0, np.int32)
    highs.addRows(len(lower), lower, upper, 0, np.zeros(len(lower), np.int32), none, np.empty(0))


def add_columns(highs: highspy.Highs, matrix: Any, cost: Any, lower: Any, upper: Any) -> None:
    """Costs and limits may be one number for all."""
    columns = sparse.csc_array(matrix)
    count = columns.shape[1]
    cost, lower, upper = (np.full(count, each, np.float64) for each in (cost, lower, upper))
    highs.addCols(
        count, cost, lower, upper, columns.nnz, columns.indptr[:-1], columns.indices, columns.data
    )


def make_integer(highs: highspy.Highs, columns: range) -> None:
    kinds = np.full(len(columns), highspy.HighsVarType.kInteger.value, np.uint8)
    highs.changeColsIntegrality(len(columns), np.array(columns, np.int32), kinds)


def widths(channels: Channels) -> tuple[Floats, float]:
    """Each channel's width beside a typical one, and the objective per stream on that one.

    The programmes minimise the level t, where a channel may carry width × t streams.
    """
    typical = float(np.median(channels.scale))
    return typical / channels.scale, typical


def stream_unit(total_streams: int) -> float:
    """Streams to count as one, so that absolute tolerances stay sensible. A power of two."""
    return float(2 ** max(0, math.ceil(math.log2(max(1, total_streams) / 100_000))))


def is_whole(channels: Channels, ecmp: bool) -> bool:
    """Whether every assignment in whole streams has a whole number as its objective."""
    return not ecmp and bool((channels.scale == 1).all() and (channels.base % 1 == 0).all())


def round_up(level: float) -> int:
    """Not past a whole number that the solver may have overshot by its tolerance."""
    return math.ceil(level - 1e-5 - 1e-7 * level)
