"""NetBox's exports of circuits and cables, which need more than their headers tell."""

import html
from dataclasses import replace
from pathlib import Path

from solver.common.errors import InputError, listing
from solver.common.quantities import unit_in_header
from solver.input.readers.columns import plain
from solver.input.readers.reading import Reading
from solver.input.readers.table import Record, Table

# As `plain` makes them, in English and German.
RATES_IN_KBPS = "commitrate garantiertebandbreite"
_SIGNS = {"circuitid", "transportnetzid", "terminationa", "terminationb", *RATES_IN_KBPS.split()}
_IN_SERVICE = {"", "active", "connected", "up", "live", "inservice", "aktiv", "verbunden"}
_OUT_OF_SERVICE = {
    *("planned", "provisioning", "offline", "deprovisioning", "decommissioning", "decommissioned"),
    *("cancelled", "canceled", "retired", "terminated", "inactive", "ordered", "disconnected"),
    *("geplant", "bereitstellung", "stillgelegt", "außerbetriebnahme".casefold(), "gekündigt"),
}


def is_netbox(table: Table) -> bool:
    """A planner's own sheet of circuits may pass for one, so its rates keep their unit."""
    return bool(_SIGNS & {plain(header) for header in (*table.headers.values(), *table.unused)})


def as_netbox(table: Table, path: Path, reading: Reading) -> None:
    """It exports kb/s, HTML text, and circuits that carry nothing or leave the network."""
    kept, dropped, units = [], [], dict(table.records[0].units)
    header = table.headers.get("capacity_gbps", "")
    is_its_own = plain(header) in RATES_IN_KBPS.split() or plain(header) == "portspeed"
    if is_its_own and not units["capacity_gbps"]:
        units["capacity_gbps"] = unit_in_header("kbps")[1]
        if any(record.split("capacity_gbps")[1] is None for record in table.records):
            reading.notes.append(f"{path.name}: {header} was read as kb/s, as NetBox exports it.")
    for record in map(unescaped, table.records):
        ends = [record.text(end).strip("—") for end in ("source", "target")]
        if all(ends) and plain(record.text("status")) not in _OUT_OF_SERVICE:
            kept.append(replace(record, units=units))
        else:
            dropped.append(f"{record.place} ({'–'.join(ends)})")
    if not kept:
        raise InputError(f"{path}: no circuit is in service with both its sides. Export others.")
    table.records = kept
    if dropped:
        reading.notes.append(
            f"{path.name}: skipped as not in service, or lacking a side: {listing(dropped)}."
        )


def note_statuses(table: Table, path: Path, reading: Reading) -> None:
    """Of the rows that are read, any whose status does not say that it is in service."""
    odd = (r for r in table.records if plain(r.text("status")) not in _IN_SERVICE)
    if rows := [f"{record.place} ({record.text('status')})" for record in odd]:
        reading.notes.append(
            f"{path.name}: read like the others, whatever their status: {listing(rows, 4)}. Delete "
            "any that are not in service."
        )


def unescaped(record: Record) -> Record:
    """With `&amp;` as `&`, and the dash that stands for an empty cell as that."""
    cells = {
        k: html.unescape(v) if isinstance(v, str) and ";" in v else v
        for k, v in record.cells.items()
    }
    return replace(record, cells=cells)
