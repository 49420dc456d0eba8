"""This holds all that the evaluator for whole streams keeps, and says when it goes stale.

Each kept result stands beside the case that it is of, and is used only if that case fits.
"""

import numpy as np

from solver.common.arrays import Flags, Floats, Ints, Records
from solver.common.kernels import inline_kernel
from solver.common.structs import Struct
from solver.model.cases import CASE, NO_FAILURE, NOT_KEPT, have_same_demand, have_same_forecast
from solver.model.evaluator import Storage

STALE = -1


class Kept(Struct):
    """This holds four groups of results.

    The first two hold for any caches. The last two go stale when the caches change.
    """

    # The demand that the sites have, and the gateway of each node.
    asked_case: Records  # One.
    missed: Floats  # [node]: the demand that the caches are not asked for.
    gateway_network: int = STALE  # The network that the next two are for.
    gateway: Ints  # [node]: the nearest, or `NO_SITE`.
    gateway_away: Ints  # [node]: its distance.

    # The loads of that missed demand. The last row is for cases with no place.
    missed_cases: Records  # [place]
    missed_video: Floats

    # The loads of what the caches are asked for, in the intact network.
    intact_cases: Records  # [slot]
    intact_video: Floats
    has_intact: Flags

    # The flows that the sites list.
    flows_case: Records  # One.
    flow_count: int = STALE
    has_loaded_flows: bool = False  # Whether those are of the case that was loaded last.


def nothing_kept(storage: Storage, size: int, row_length: int) -> Kept:
    return Kept(
        asked_case=_no_cases(1),
        missed=np.zeros(size),
        gateway=np.zeros(size, np.int64),
        gateway_away=np.zeros(size, np.int64),
        missed_cases=_no_cases(storage.places + 1),
        missed_video=np.zeros((storage.places + 1, row_length)),
        intact_cases=_no_cases(storage.slots),
        intact_video=np.zeros((storage.slots, row_length)),
        has_intact=np.zeros(storage.slots, np.bool_),
        flows_case=_no_cases(1),
    )


def _no_cases(count: int) -> Records:
    """Make records that no case matches."""
    cases = np.zeros(count, CASE)
    cases["period"] = -1
    return cases


@inline_kernel
def note_new_caches(kept: Kept) -> None:
    """Drop all that depends on the caches."""
    kept.has_intact.fill(False)
    kept.flow_count = STALE


@inline_kernel
def has_demand(kept: Kept, case: np.record) -> bool:
    """Say whether the sites have the case's demand."""
    return have_same_demand(kept.asked_case[0], case)


@inline_kernel
def missed_row(kept: Kept, case: np.record) -> int:
    """Give the row of `missed_video` that a case uses."""
    if case["place"] == NOT_KEPT:
        return len(kept.missed_cases) - 1
    return int(np.int64(case["place"]))


@inline_kernel
def has_missed_video(kept: Kept, case: np.record) -> bool:
    """Say whether the loads of the case's misses are at hand."""
    known = kept.missed_cases[missed_row(kept, case)]
    return bool(have_same_demand(known, case) and known.network == case["network"])


@inline_kernel
def has_intact_video(kept: Kept, case: np.record) -> bool:
    """Say whether the loads of the intact case with the same forecast are at hand."""
    slot = int(np.int64(case["slot"]))
    return bool(kept.has_intact[slot] and have_same_forecast(kept.intact_cases[slot], case))


@inline_kernel
def has_flows(kept: Kept, case: np.record) -> bool:
    """Say whether the case is an intact one whose flows and loads are at hand."""
    known = kept.flows_case[0]
    are_intact_flows = kept.flow_count >= 0 and known.kind == NO_FAILURE
    is_listed = are_intact_flows and have_same_forecast(known, case)
    return bool(is_listed and case["kind"] == NO_FAILURE and has_intact_video(kept, case))
