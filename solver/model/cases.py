"""Cases as compiled code has them."""

import numpy as np

from solver.common.kernels import inline_kernel

NOT_KEPT = -1
CASE = np.dtype(
    [
        *((name, "i4") for name in ("kind", "failed", "period", "year", "model", "draw")),
        ("network", "i4"),
        ("lost_caches", "i4"),
        ("dark_node", "i4"),  # Whose demand is lost with it, or -1.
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
    return bool(have_same_forecast(one, other) and one["dark_node"] == other["dark_node"])
