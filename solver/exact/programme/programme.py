"""A programme to minimise with HiGHS. Its work is limited by counts, and never by the clock.

A linear programme has a limit on its simplex steps. An integer one has a limit on its branches
alone: HiGHS does not hold the linear programmes inside it to the other.
"""

from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from solver.common import tuning
from solver.common.arrays import Floats, Ints

_STATUS = highspy.HighsModelStatus
_ERROR = highspy.HighsStatus.kError
_NO_SOLUTION = (_STATUS.kInfeasible, _STATUS.kObjectiveBound)
# An integer programme that ends in one of these ways still has a true bound.
_CUT_SHORT = (_STATUS.kSolutionLimit, _STATUS.kObjectiveTarget, _STATUS.kInterrupt)

TIGHT_GAP = 1e-7  # A `mip_rel_gap` for a programme that is to be solved to the end.

Term = tuple[slice, Any]
"""A term is some variables, and the matrix that multiplies them, as [row, variable]."""


class Solution(NamedTuple):
    """A solution holds what HiGHS has found and proven by the time that it stops."""

    values: Floats | None  # The best that was found, if any was.
    bound: float  # No solution costs less. Infinite if there is none.
    is_optimal: bool


_UNSOLVED = Solution(None, -np.inf, False)


class Programme:
    """A programme is a set of variables and rows, which is put together block by block.

    A block of variables is known by its slice of the columns. The programme can be changed, and
    solved again from where it was.
    """

    def __init__(self, **options: Any) -> None:
        self.highs = highspy.Highs()
        self._has_whole_variables = False
        self._is_complete = True  # Whether HiGHS has taken all that it was given.
        self._column_count = 0
        # It runs on one thread, so that its answers repeat.
        self.set(output_flag=False, threads=1, simplex_iteration_limit=tuning.SIMPLEX_STEPS)
        self.set(**options)

    def set(self, **options: Any) -> None:
        """Set options of HiGHS, by its own names for them."""
        for name, value in options.items():
            if self.highs.setOptionValue(name, value) == _ERROR:
                raise ValueError(f"HiGHS refuses the option {name} = {value!r}")

    def check(self, status: Any) -> None:
        """Note whether HiGHS has refused a change. If it has, `solve` will find nothing.

        HiGHS refuses a whole block for one entry that is too large, and what is left is not the
        programme that we meant.
        """
        if status == _ERROR:
            self._is_complete = False

    def variables(
        self, count: int, cost: Any = 0, lower: Any = 0, upper: Any = np.inf, whole: bool = False
    ) -> slice:
        """Add variables that are in no row yet. A cost or a limit may be one number for all."""
        no_entries = sparse.csc_array((1, count))
        return self.columns(no_entries, cost, lower, upper, whole)

    def columns(
        self, matrix: Any, cost: Any = 0, lower: Any = 0, upper: Any = np.inf, whole: bool = False
    ) -> slice:
        """Add a variable for each column of the matrix, with its entries in the rows so far."""
        block = sparse.csc_array(matrix)
        start = self._column_count
        count = block.shape[1]
        status = self.highs.addCols(
            count,
            np.full(count, cost, np.float64),
            np.full(count, lower, np.float64),
            np.full(count, upper, np.float64),
            *_entries_of(block),
        )
        self.check(status)
        self._column_count += count
        if whole:
            self._has_whole_variables = True
            numbers = np.arange(start, start + count, dtype=np.int32)
            kinds = np.full(count, highspy.HighsVarType.kInteger.value, np.uint8)
            self.check(self.highs.changeColsIntegrality(count, numbers, kinds))
        return slice(start, start + count)

    def require(self, lower: Any, upper: Any, *terms: Term) -> None:
        """Add rows which say that the sum of the terms lies within the limits.

        With no terms, there is an empty row for each upper limit, for `columns` to fill in.
        """
        blocks = [(sparse.coo_array(matrix), variables.start) for variables, matrix in terms]
        count = blocks[0][0].shape[0] if blocks else len(upper)
        rows = sparse.csr_array((count, max(1, self._column_count)))
        for block, start in blocks:
            rows += sparse.csr_array((block.data, (block.row, block.col + start)), rows.shape)
        status = self.highs.addRows(
            count,
            np.full(count, lower, np.float64),
            np.full(count, upper, np.float64),
            *_entries_of(rows),
        )
        self.check(status)

    def start_from(self, columns: Ints, tight_rows: Ints) -> None:
        """Give the simplex a first basis: these columns, in place of the slacks of as many rows."""
        if not self._is_complete:
            return
        basic = highspy.HighsBasisStatus.kBasic
        at_limit = highspy.HighsBasisStatus.kLower
        by_column = [at_limit] * self.highs.getNumCol()
        by_row = [basic] * self.highs.getNumRow()
        for column, row in zip(columns.tolist(), tight_rows.tolist(), strict=True):
            by_column[column] = basic
            by_row[row] = at_limit
        basis = highspy.HighsBasis()
        basis.col_status = by_column
        basis.row_status = by_row
        basis.valid = True
        basis.alien = False
        self.highs.setBasis(basis)  # If it is refused, the simplex starts from its own.

    def solve(self, branches: int = 1, **options: Any) -> Solution:
        """Minimise the cost, with at most so many branches.

        Whatever HiGHS cannot finish gives no values, and a bound that says nothing. An integer
        programme that is only cut short gives what it has by then.
        """
        self.set(mip_max_nodes=branches, **options)
        if not self._is_complete or self._run() == _ERROR:
            return _UNSOLVED
        status = self.highs.getModelStatus()
        if status in _NO_SOLUTION:
            return Solution(None, np.inf, True)
        is_optimal = status == _STATUS.kOptimal
        is_cut_short = self._has_whole_variables and status in _CUT_SHORT
        if not is_optimal and not is_cut_short:
            return _UNSOLVED
        found = self.highs.getSolution()
        info = self.highs.getInfo()
        bound = info.mip_dual_bound if self._has_whole_variables else info.objective_function_value
        values = np.array(found.col_value) if found.value_valid else None
        return Solution(values, bound, is_optimal)

    def _run(self) -> Any:
        """Run HiGHS on one thread, and give its status.

        HiGHS fixes its number of threads at first use, for the caller's programmes and ours.
        """
        status = self.highs.run()
        if status == _ERROR and self.highs.getModelStatus() == _STATUS.kNotset:
            # The caller came first. We take its number, but still do all the work on one thread.
            self.set(threads=0, parallel="off")
            status = self.highs.run()
            self.set(threads=1)
            return status
        highspy.Highs.resetGlobalScheduler(True)  # So that the caller may still choose.
        return status


def _entries_of(matrix: Any) -> tuple[int, Ints, Ints, Floats]:
    """Give a compressed matrix as HiGHS takes it: the count, starts, indexes and values."""
    return matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
