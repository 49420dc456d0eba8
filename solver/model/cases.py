"""Kernels take a case as a record. `CompiledScenario.records` makes those."""

import numpy as np

from solver.common.kernels import inline_kernel

NO_FAILURE = 0  # The `kind` of an intact case.
NO_NODE = -1
NOT_KEPT = -1

CASE = np.dtype(
    [
        # The first six are the fields of a `Case`, in their order, with the kind as a number.
        ("kind", "i4"),
        ("failed", "i4"),
        ("period", "i4"),
        ("year", "i4"),
        ("model", "i4"),
        ("draw", "i4"),
        ("network", "i4"),  # The one that the failure leaves.
        ("lost_caches", "i4"),  # 0 or 1. Any more stands for all the caches of a site.
        ("dark_node", "i4"),  # The node whose demand is lost with it, or `NO_NODE`.
        # Whether the caches fail at the site nearest to the case's node. A search can then keep
        # the case while it changes the plan, and moving next door evades nothing.
        ("follows_site", "i4"),
        ("layer", "i4"),  # Cases of one layer share an envelope.
        # These two say where the evaluator may keep its work. It checks what it finds there, so a
        # poor choice costs time and never changes a load.
        ("slot", "i4"),  # For the intact case of the same period, year and draw.
        ("place", "i4"),  # For the case itself, or `NOT_KEPT`.
    ]
)


@inline_kernel
def have_same_forecast(one: np.record, other: np.record) -> bool:
    """Say whether two cases are of one period, year and draw."""
    is_same_time = one["period"] == other["period"] and one["year"] == other["year"]
    return bool(is_same_time and one["draw"] == other["draw"])


@inline_kernel
def have_same_demand(one: np.record, other: np.record) -> bool:
    """Say whether two cases have the same forecast, and lose the same node's demand if any."""
    return bool(have_same_forecast(one, other) and one["dark_node"] == other["dark_node"])
