"""This module warns where a node table may be meant in another unit than it was read in."""

from solver.common.errors import listing
from solver.common.shares import growth_as_factor
from solver.input.readers.columns import plain
from solver.input.readers.table import Table

_IMPLAUSIBLE_GBPS = 50_000  # A node's demand from this up is likelier to be in another unit.


def doubts_about_demand(table: Table, is_scaled: bool) -> list[str]:
    """List warnings where the demand or its growth may be in another unit than it was read in."""
    return [*_doubts_about_unit(table, is_scaled), *_doubts_about_growth(table)]


def _doubts_about_unit(table: Table, is_scaled: bool) -> list[str]:
    """Warn of streams that may be Gb/s or subscribers, or else of Gb/s that are too many."""
    header = table.headers.get("streams", "")
    is_bare = any(
        record.unit_of("streams") is None and record.number("streams") for record in table.records
    )
    if is_bare and plain(header) == "demand":
        return [f"`{header}` was read as simultaneous streams. If it is Gb/s, name it `gbps`."]
    if is_bare and plain(header) in ("subscribers", "households", "customers") and not is_scaled:
        return [
            f"`{header}` was read as simultaneous streams, one each. If only a share of them watch "
            "at the peak, give that share as demand_scale (--demand-scale)."
        ]
    huge = [
        record.text("node")
        for record in table.records
        if (record.number("gbps") or 0) >= _IMPLAUSIBLE_GBPS
    ]
    if not huge:
        return []
    return [f"The demand was read as Gb/s, which is a lot for {listing(huge, 4)}. Check its unit."]


def _doubts_about_growth(table: Table) -> list[str]:
    """Warn of the first growth that may be meant as a factor, and not as a share."""
    if not table.holds_shares("growth"):
        return []
    for record in table.records:
        growth, unit = record.quantity("growth")
        if growth and not unit and growth >= 1:
            return growth_as_factor(f"{record.where}: growth", growth)
    return []
