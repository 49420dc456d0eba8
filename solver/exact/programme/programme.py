"""A programme to minimise with HiGHS. Its work is limited by counts, and never by the clock.

A linear programme has a limit on its simplex steps. An integer one has a limit on its branches
alone: HiGHS does not hold the linear programmes inside it to the other.
"""

import math
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from solver.common import tuning
from solver.common.arrays import Floats, Ints
from solver.model.case_view import Channels

_STATUS = highspy.HighsModelStatus
_ERROR = highspy.HighsStatus.kError
Term = tuple[slice, Any]
"""Some variables, and the matrix that multiplies them."""


class Solution(NamedTuple):
    """How far HiGHS came."""

    values: Floats | None  # The best that was found, if any was.
    bound: float  # No solution costs less. Infinite if there is none.
    is_optimal: bool


class Programme:
    """Put together block by block. It can be changed and solved again from where it was."""

    def __init__(self, **options: Any) -> None:
        self.highs = highspy.Highs()
        self._is_whole = False
        self._is_complete = True  # Whether HiGHS has taken all that it was given.
        self._columns = 0
        # On one thread, so that its answers repeat.
        self.set(output_flag=False, threads=1, simplex_iteration_limit=tuning.SIMPLEX_STEPS)
        self.set(**options)

    def set(self, **options: Any) -> None:
        for name, value in options.items():
            if self.highs.setOptionValue(name, value) == _ERROR:
                raise ValueError(f"HiGHS refuses the option {name} = {value!r}")

    def check(self, status: Any) -> None:
        """HiGHS refuses a whole block for one entry that is too large. What is left is not ours."""
        if status == _ERROR:
            self._is_complete = False

    def variables(
        self, count: int, cost: Any = 0, lower: Any = 0, upper: Any = np.inf, whole: bool = False
    ) -> slice:
        """Costs and limits may be one number for all."""
        return self.columns(sparse.csc_array((1, count)), cost, lower, upper, whole)

    def columns(
        self, matrix: Any, cost: Any = 0, lower: Any = 0, upper: Any = np.inf, whole: bool = False
    ) -> slice:
        """Variables with their entries in the rows so far."""
        block, start = sparse.csc_array(matrix), self._columns
        count = block.shape[1]
        cost, lower, upper = (np.full(count, each, np.float64) for each in (cost, lower, upper))
        entries = (block.nnz, block.indptr[:-1], block.indices, block.data)
        self.check(self.highs.addCols(count, cost, lower, upper, *entries))
        self._columns += count
        if whole:
            self._is_whole, kind = True, highspy.HighsVarType.kInteger.value
            numbers = np.arange(start, start + count, dtype=np.int32)
            self.check(
                self.highs.changeColsIntegrality(count, numbers, np.full(count, kind, np.uint8))
            )
        return slice(start, start + count)

    def require(self, lower: Any, upper: Any, *terms: Term) -> None:
        """The sum of the terms must lie within the limits. With none, `columns` fills it in."""
        blocks = [(sparse.coo_array(matrix), variables.start) for variables, matrix in terms]
        count = blocks[0][0].shape[0] if blocks else len(upper)
        rows = sparse.csr_array((count, max(1, self._columns)))
        for block, start in blocks:
            rows += sparse.csr_array((block.data, (block.row, block.col + start)), rows.shape)
        lower, upper = (np.full(count, each, np.float64) for each in (lower, upper))
        entries = (rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
        self.check(self.highs.addRows(count, lower, upper, *entries))

    def start_from(self, columns: Ints, tight_rows: Ints) -> None:
        """Give the simplex a first basis: these columns, in place of the slacks of as many rows."""
        if not self._is_complete:
            return
        basic, at_limit = highspy.HighsBasisStatus.kBasic, highspy.HighsBasisStatus.kLower
        basis = highspy.HighsBasis()
        by_column, by_row = [at_limit] * self.highs.getNumCol(), [basic] * self.highs.getNumRow()
        for column, row in zip(columns.tolist(), tight_rows.tolist(), strict=True):
            by_column[column], by_row[row] = basic, at_limit
        basis.col_status = by_column
        basis.row_status = by_row
        basis.valid = True
        basis.alien = False
        self.highs.setBasis(basis)  # If it is refused, the simplex starts from its own.

    def solve(self, branches: int = 1, **options: Any) -> Solution:
        """Whatever HiGHS cannot finish gives no values, and a bound that says nothing."""
        self.set(mip_max_nodes=branches, **options)
        if not self._is_complete or self._run() == _ERROR:
            return Solution(None, -np.inf, False)
        status, found, info = self._status, self.highs.getSolution(), self.highs.getInfo()
        if status in (_STATUS.kInfeasible, _STATUS.kObjectiveBound):
            return Solution(None, np.inf, True)
        cut_short = (_STATUS.kSolutionLimit, _STATUS.kObjectiveTarget, _STATUS.kInterrupt)
        if status != _STATUS.kOptimal and not (self._is_whole and status in cut_short):
            return Solution(None, -np.inf, False)
        bound = info.mip_dual_bound if self._is_whole else info.objective_function_value
        values = np.array(found.col_value) if found.value_valid else None
        return Solution(values, bound, status == _STATUS.kOptimal)

    def _run(self) -> Any:
        """HiGHS fixes its number of threads at first use, for the caller's programmes and ours."""
        status = self.highs.run()
        if status == _ERROR and self._status == _STATUS.kNotset:
            # The caller came first. We take its number, but still do all the work on one thread.
            self.set(threads=0, parallel="off")
            status = self.highs.run()
            self.set(threads=1)
            return status
        highspy.Highs.resetGlobalScheduler(True)  # So that the caller may still choose.
        return status

    @property
    def _status(self) -> Any:
        return self.highs.getModelStatus()


def widths(channels: Channels) -> tuple[Floats, float]:
    """Each channel's width beside the narrowest, and the reading per stream on that one.

    The programmes minimise the level t, where a channel may carry width × t streams. Widths are
    rounded, so that the unit of the capacities cannot change an answer.
    """
    narrowest = float(channels.scale.max())
    return np.round(narrowest / channels.scale, 11), narrowest


def stream_unit(total_streams: float) -> float:
    """Streams to count as one, so that absolute tolerances stay sensible. A power of two."""
    return float(2 ** max(0, math.ceil(math.log2(max(1, total_streams) / 100_000))))


def is_whole(channels: Channels, ecmp: bool) -> bool:
    """Whether every assignment in whole streams has a whole number as its level."""
    return not ecmp and bool((channels.scale == 1).all() and (channels.base % 1 == 0).all())


def round_up(level: float) -> int:
    """Not past a whole number that the solver may have overshot by its tolerance."""
    return math.ceil(level - 1e-5 - 1e-7 * level)
