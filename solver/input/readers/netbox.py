"""This module reads NetBox's exports of circuits and cables, which need more than headers tell."""

import html
from dataclasses import replace
from pathlib import Path

from solver.common.errors import InputError, listing
from solver.common.quantities import Unit, unit_in_header
from solver.input.readers.columns import plain
from solver.input.readers.reading import Reading
from solver.input.readers.table import Record, Table

# These headers and statuses are as `plain` makes them, in English and German.
RATES_IN_KBPS = "commitrate garantiertebandbreite"
_SIGNS = {"circuitid", "transportnetzid", "terminationa", "terminationb", *RATES_IN_KBPS.split()}
_IN_SERVICE = {"", "active", "connected", "up", "live", "inservice", "aktiv", "verbunden"}
_OUT_OF_SERVICE = {
    *("planned", "provisioning", "offline", "deprovisioning", "decommissioning", "decommissioned"),
    *("cancelled", "canceled", "retired", "terminated", "inactive", "ordered", "disconnected"),
    *("geplant", "bereitstellung", "stillgelegt", "außerbetriebnahme".casefold(), "gekündigt"),
}


def is_netbox(table: Table) -> bool:
    """Say whether a table has one of the headers that mark an export from NetBox."""
    headers = (*table.headers.values(), *table.unused)
    return any(plain(header) in _SIGNS for header in headers)


def as_netbox(table: Table, path: Path, reading: Reading) -> None:
    """Read a table as NetBox exports it.

    It has kb/s, HTML text, and circuits that carry nothing or leave the network.
    """
    units = _units_of_export(table, path, reading)
    kept = []
    dropped = []
    for record in map(unescaped, table.records):
        # A dash stands for an empty cell.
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


def _units_of_export(table: Table, path: Path, reading: Reading) -> dict[str, Unit | None]:
    """Give the columns' units, with kb/s for a capacity under one of NetBox's own headers.

    A planner's own sheet of circuits may pass for an export, so other rates keep their unit.
    """
    units = dict(table.records[0].units)
    header = table.headers.get("capacity_gbps", "")
    is_netbox_header = plain(header) in (*RATES_IN_KBPS.split(), "portspeed")
    if is_netbox_header and not units["capacity_gbps"]:
        units["capacity_gbps"] = unit_in_header("kbps")[1]
        if any(record.unit_of("capacity_gbps") is None for record in table.records):
            reading.notes.append(f"{path.name}: {header} was read as kb/s, as NetBox exports it.")
    return units


def note_statuses(table: Table, path: Path, reading: Reading) -> None:
    """Note the rows that are read although their status does not say that they are in service."""
    rows = [
        f"{record.place} ({record.text('status')})"
        for record in table.records
        if plain(record.text("status")) not in _IN_SERVICE
    ]
    if rows:
        reading.notes.append(
            f"{path.name}: read like the others, whatever their status: {listing(rows, 4)}. Delete "
            "any that are not in service."
        )


def unescaped(record: Record) -> Record:
    """Give a record with its HTML entities as characters, such as `&amp;` and the empty dash."""
    cells = dict(record.cells)
    for column, cell in record.cells.items():
        if isinstance(cell, str) and ";" in cell:
            cells[column] = html.unescape(cell)
    return replace(record, cells=cells)
