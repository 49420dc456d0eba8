"""The evaluator is the one way to loads, for the search, the tables and the what-if.

`apply` changes the caches, `load_case` says what the loads of a case now are, and `undo` takes the
last change back. How much work lies behind that is up to the rule: see `fluid/` and
`whole_streams/`. Nothing that an evaluator keeps changes a load by more than rounding.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from solver.common.arrays import Ints, Records
from solver.common.calls import Call, bind, call
from solver.common.kernels import inline_kernel, inner_kernel, kernel
from solver.common.structs import Struct
from solver.model.cases import CASE, NO_NODE, NOT_KEPT
from solver.model.loads import Loads, enter_case
from solver.model.stock import Stock, count_caches, replace_caches, restore_caches


class Storage(NamedTuple):
    """This says how much an evaluator must be able to keep."""

    slots: int  # An intact case is kept in a *slot*.
    places: int  # Any case may be kept in a *place*.
    flows: int  # The most that one case can have.


class Operations(NamedTuple):
    """These are a rule's inner kernels. Each takes the rule's state, and the last three a case."""

    on_apply: Callable[[Any], None]
    on_undo: Callable[[Any], None]
    on_forget: Callable[[Any], None]
    load: Callable[[Any, np.record], None]
    list_flows: Callable[[Any, np.record], int]  # Of the case that was loaded last.
    is_kept: Callable[[Any, np.record], bool]


class Evaluator(Struct):
    """An evaluator holds the caches, the loads of the latest case, and a rule's bound operations.

    It has one type whatever the rule, so that its callers are compiled once.
    """

    stock: Stock
    loads: Loads
    flows: Records
    prepare: Call[None]
    on_apply: Call[None]
    on_undo: Call[None]
    on_forget: Call[None]
    load: Call[None]
    list_flows: Call[int]
    is_kept: Call[bool]


class _Setting(Struct):
    """A setting holds what is made ready for a case under any rule."""

    stock: Stock
    loads: Loads
    slots: int
    places: int


def evaluator_of(operations: Operations, state: Any, storage: Storage) -> Evaluator:
    """Bind a rule's operations to its `state`, a struct that has a stock, loads and flows."""
    any_case = np.zeros(1, CASE)[0]
    setting = _Setting(
        stock=state.stock, loads=state.loads, slots=storage.slots, places=storage.places
    )
    return Evaluator(
        stock=state.stock,
        loads=state.loads,
        flows=state.flows,
        prepare=bind(_prepare, setting, any_case),
        on_apply=bind(operations.on_apply, state),
        on_undo=bind(operations.on_undo, state),
        on_forget=bind(operations.on_forget, state),
        load=bind(operations.load, state, any_case),
        list_flows=bind(operations.list_flows, state, any_case),
        is_kept=bind(operations.is_kept, state, any_case),
    )


@kernel
def apply(evaluator: Evaluator, caches: Ints) -> None:
    """Make these the caches, the existing ones among them."""
    replace_caches(evaluator.stock, caches)
    call(evaluator.on_apply, ())


@kernel
def undo(evaluator: Evaluator) -> None:
    """Go back to the caches before the last `apply`, and to what was known about them."""
    restore_caches(evaluator.stock)
    call(evaluator.on_undo, ())


@kernel
def forget(evaluator: Evaluator) -> None:
    """Drop all that was kept, so that not even a last digit depends on earlier work."""
    call(evaluator.on_forget, ())


@kernel
def load_case(evaluator: Evaluator, cases: Records, number: int) -> None:
    """Fill in `evaluator.loads` for the case at this index."""
    case = cases[number]
    call(evaluator.prepare, (case,))
    call(evaluator.load, (case,))


@kernel
def list_flows(evaluator: Evaluator, cases: Records, number: int) -> int:
    """Fill in the loads, and the `flows` behind them. Return how many flows there are."""
    load_case(evaluator, cases, number)
    return call(evaluator.list_flows, (cases[number],))


@inline_kernel
def is_kept(evaluator: Evaluator, case: np.record) -> bool:
    """Say whether a failure does what it did before the change. Load its intact case first."""
    return call(evaluator.is_kept, (case,))


@inner_kernel
def _prepare(setting: _Setting, case: np.record) -> None:
    """Check a case, count the caches if they have changed, and enter the case's network."""
    if not _is_possible(setting, case):
        raise IndexError("The scenario has no such case.")
    if not setting.stock.is_counted:
        count_caches(setting.stock)
    enter_case(setting.loads, case)


@inline_kernel
def _is_possible(setting: _Setting, case: np.record) -> bool:
    """Check every number that inner kernels will use as an index."""
    demand = setting.loads.inputs.demand
    _, periods, size = demand.streams.shape
    return bool(
        0 <= case["period"] < periods
        and 0 <= case["year"] < len(demand.other_growth)
        and 0 <= case["draw"] < len(demand.factors)
        and 0 <= case["slot"] < setting.slots
        and NOT_KEPT <= case["place"] < setting.places
        and NO_NODE <= case["dark_node"] < size
        and (case["lost_caches"] == 0 or 0 <= case["failed"] < size)
    )
