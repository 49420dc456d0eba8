"""This lets a rule be a Python function, which the compiled evaluator calls back."""

from collections.abc import Callable
from itertools import count
from weakref import WeakValueDictionary

import numpy as np
from numba import objmode

from solver.common.arrays import Ints, Records
from solver.common.calls import Call, bind
from solver.common.kernels import kernel_calling_python
from solver.common.structs import Struct
from solver.model.cases import CASE
from solver.model.flows import CACHED
from solver.model.whole_streams.sites import Sites


class Callback(Struct):
    """A callback tells compiled code which Python function to call."""

    number: int
    case: Records  # A block of `objmode` takes arrays, but no single record.


# Compiled code cannot hold a function, so it passes a number by which Python looks one up.
_callbacks: WeakValueDictionary[int, Callback] = WeakValueDictionary()
_numbers = count()


def python_rule(sites: Sites, flows_in: Callable[[np.void], Ints]) -> Call[int]:
    """Bind a function that gives a case's rows of (node, site, streams) for the present sites."""
    callback = Callback(number=next(_numbers), case=np.zeros(1, CASE))

    def assign(case: np.void) -> int:
        rows = flows_in(case)
        by_site = np.argsort(rows[:, 1], kind="stable")
        nodes, sources, streams = rows[by_site].T
        flows = sites.flows[: len(rows)]
        flows["node"] = nodes
        flows["source"] = sources
        flows["kind"] = CACHED
        flows["provider"] = 0
        flows["streams"] = streams
        served = np.bincount(nodes, streams, len(sites.demand))
        sites.left[:] = sites.demand - served
        sites.is_short = True
        return len(rows)

    _callbacks[callback.number] = callback
    vars(callback)["assign"] = assign  # A struct has no field for a function.
    return bind(_call_back, callback, callback.case[0])


@kernel_calling_python
def _call_back(callback: Callback, case: np.record) -> int:
    """Leave compiled code to run the callback's function, and return its count of flows."""
    callback.case[0] = case
    number = callback.number
    with objmode(flows="int64"):
        flows = _run(number)
    return flows


def _run(number: int) -> int:
    callback = _callbacks[number]
    return int(vars(callback)["assign"](callback.case[0]))
