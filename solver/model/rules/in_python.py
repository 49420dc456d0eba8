"""A rule that is a Python function, which the compiled evaluator calls back."""

from collections.abc import Callable
from itertools import count
from weakref import WeakValueDictionary

import numpy as np
from numba import objmode

from solver.common.arrays import Ints
from solver.common.compiled import kernel_calling_python
from solver.common.structs import BoundKernel, Struct
from solver.model.flows import CACHED
from solver.model.sites import Sites


class Callback(Struct):
    """Tells compiled code which Python function to call."""

    key: int


_callbacks: WeakValueDictionary[int, Callback] = WeakValueDictionary()
_keys = count()


def python_rule(sites: Sites, flows_now: Callable[[], Ints]) -> BoundKernel:
    """`flows_now` gives rows of (node, site, streams) for the sites as they then are."""

    def assign() -> None:
        rows = flows_now()
        nodes, sources, streams = rows[np.argsort(rows[:, 1], kind="stable")].T
        flows = sites.flows[sites.flow_count :][: len(rows)]
        flows["node"] = nodes
        flows["source"] = sources
        flows["kind"] = CACHED
        flows["streams"] = streams
        sites.left[:] = sites.demand - np.bincount(nodes, streams, len(sites.demand))
        sites.flow_count, sites.is_short = sites.flow_count + len(rows), True

    key = next(_keys)
    callback = _callbacks[key] = Callback(key=key)
    vars(callback)["assign"] = assign
    return _call_back, callback


@kernel_calling_python
def _call_back(callback: Callback) -> None:
    key = callback.key
    with objmode():
        _run(key)


def _run(key: int) -> None:
    vars(_callbacks[key])["assign"]()
