"""What the linear and integer programmes share: HiGHS, and numbers of a size that suits it."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from solver.common.compiled import Floats, Ints
from solver.model.channels import Channels

_STATUS = highspy.HighsModelStatus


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


def make_integer(highs: highspy.Highs, columns: Sequence[int]) -> None:
    kinds = np.full(len(columns), highspy.HighsVarType.kInteger.value, np.uint8)
    highs.changeColsIntegrality(len(columns), np.array(columns, np.int32), kinds)


def start_from(highs: highspy.Highs, columns: Ints, tight_rows: Ints) -> None:
    """Give the simplex a first basis: these columns, in place of the slacks of as many rows."""
    basic, at_limit = highspy.HighsBasisStatus.kBasic, highspy.HighsBasisStatus.kLower
    basis = highspy.HighsBasis()
    by_column, by_row = [at_limit] * highs.getNumCol(), [basic] * highs.getNumRow()
    for column, row in zip(columns.tolist(), tight_rows.tolist(), strict=True):
        by_column[column], by_row[row] = basic, at_limit
    basis.col_status, basis.row_status, basis.valid, basis.alien = by_column, by_row, True, False
    highs.setBasis(basis)


def run(highs: highspy.Highs) -> Any:
    """Solve, and return the status."""
    if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == _STATUS.kNotset:
        # HiGHS fixes its number of threads at first use, which may have been the user's program's.
        # We then take that number, but still do all the work on one.
        highs.setOptionValue("threads", 0)
        highs.setOptionValue("parallel", "off")
        highs.run()
    return highs.getModelStatus()


def is_feasible(highs: highspy.Highs) -> bool:
    """Solve a linear programme that has an optimum unless it has no solution."""
    if (status := run(highs)) not in (_STATUS.kOptimal, _STATUS.kInfeasible):
        raise RuntimeError(f"HiGHS could not solve a programme: {status.name}")
    return bool(status == _STATUS.kOptimal)


class Solution(NamedTuple):
    values: Floats | None  # The best that was found, if any was.
    bound: float  # No solution costs less. Infinite if there is none.
    is_optimal: bool


class Programme:
    """A mixed integer programme to minimise, put together block by block."""

    def __init__(self) -> None:
        self._columns: list[tuple[Any, ...]] = []
        self._rows: list[tuple[Floats, Floats]] = []
        self._entries: list[tuple[Any, Any, Any]] = []
        self._width = self._height = 0

    def variables(
        self, count: int, cost: Any = 0, lower: Any = 0, upper: Any = np.inf, whole: bool = False
    ) -> slice:
        """Costs and limits may be one number for all."""
        self._columns.append(tuple(np.full(count, v, float) for v in (cost, lower, upper, whole)))
        self._width += count
        return slice(self._width - count, self._width)

    def require(self, lower: Any, upper: Any, *terms: tuple[slice, Any]) -> None:
        """The sum of each matrix times its variables must lie within the limits."""
        for variables, matrix in terms:
            block = sparse.coo_array(matrix)
            self._entries.append(
                (block.data, block.row + self._height, block.col + variables.start)
            )
        count = block.shape[0]
        self._rows.append((np.full(count, lower, float), np.full(count, upper, float)))
        self._height += count

    def solve(self, **options: Any) -> Solution:
        cost, lower, upper, whole = map(np.concatenate, zip(*self._columns, strict=True))
        data, rows, columns = map(np.concatenate, zip(*self._entries, strict=True))
        highs = new_highs(**options)
        add_rows(highs, *map(np.concatenate, zip(*self._rows, strict=True)))
        matrix = sparse.coo_array((data, (rows, columns)), (self._height, self._width))
        add_columns(highs, matrix, cost, lower, upper)
        make_integer(highs, np.flatnonzero(whole).tolist())
        status, found = run(highs), highs.getSolution()
        if status in (_STATUS.kInfeasible, _STATUS.kObjectiveBound):
            return Solution(None, np.inf, True)
        if status not in (_STATUS.kOptimal, _STATUS.kSolutionLimit, _STATUS.kObjectiveTarget):
            raise RuntimeError(f"HiGHS could not solve a programme: {status.name}")
        values = np.array(found.col_value) if found.value_valid else None
        return Solution(values, highs.getInfo().mip_dual_bound, status == _STATUS.kOptimal)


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
