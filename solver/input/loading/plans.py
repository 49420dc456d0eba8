"""A given plan, from the command line or from a table, as the caches of a scenario."""

import csv
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from solver.common.errors import InputError, listing
from solver.input.readers.columns import plain
from solver.input.readers.grid import Lines, shown, tidy
from solver.input.readers.plan_table import is_ours, read_plan_table
from solver.input.readers.reading import Reading
from solver.input.readers.table import Record, Table
from solver.input.readers.topology import canonical_id
from solver.input.scenario.placements import entry_of, read_entries
from solver.input.scenario.scenario import Scenario

Entry = tuple[str, str | None, int | str | None]

# These follow from a plan's caches, so they are worked out afresh.
_OTHER_ITEMS = re.compile(r"(site|port)s?|.*running|transit|capacity|nothing")
# Our CSV files have an apostrophe wherever a spreadsheet could take what follows for a formula.
_GUARD = re.compile(r"""((?:^|[;\s])[\s"]*)'(?=[=+\-@])""")


def listed_caches(scenario: Scenario, sites: str) -> list[Entry]:
    """Read A,A,C. An entry may go on with its model or its year, or both: A:large:2028."""
    ids = {node.id for node in scenario.nodes}
    if "," not in sites:
        is_one = _entry(scenario, sites.strip())[0] in ids
        return [_entry(scenario, text) for text in ([sites.strip()] if is_one else sites.split())]
    parts = next(csv.reader([" ".join(sites.splitlines())]))
    entries = []
    while parts:
        # An id may hold commas. The fewest parts that make a known one are taken.
        joined = (",".join(parts[:count]).strip().strip('"') for count in range(1, len(parts) + 1))
        known = (at for at, text in enumerate(joined, 1) if _entry(scenario, text)[0] in ids)
        count = next(known, 1)
        if text := ",".join(parts[:count]).strip():
            entries.append(_entry(scenario, text if text in ids else text.strip('"')))
        del parts[:count]
    return entries


def _entry(scenario: Scenario, text: str) -> Entry:
    ids = {node.id for node in scenario.nodes}
    parts = text.split(":")
    known = (count for count in range(len(parts), 0, -1) if ":".join(parts[:count]) in ids)
    count = next(known, 1)
    rest = parts[count:]
    is_year = rest and rest[-1].isdecimal() and rest[-1] not in [m.name for m in scenario.models]
    year = rest.pop() if is_year else None
    return ":".join(parts[:count]), ":".join(rest) or None, year


class _Names:
    """Finds a name again after a table has tidied it, or guarded it against spreadsheets."""

    def __init__(self, names: Iterable[str]) -> None:
        own = {name: name for name in names}
        writable = {re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f]", "\ufffd", name): name for name in own}
        self.known = {shown(tidy(text)): name for text, name in (writable | own).items()} | own

    def meant_by(self, text: str) -> str:
        forms = (text, _GUARD.sub(r"\1", text), canonical_id(text))
        return next((self.known[form] for form in forms if form in self.known), text)


def caches_in_file(
    scenario: Scenario, path: Path, sheet: str | None, count: int | None, reading: Reading
) -> list[Entry]:
    """List the existing caches, and those that the file buys."""
    sites = _Names(node.id for node in scenario.nodes)
    models = _Names(model.name for model in scenario.models if model.name)
    table = read_plan_table(path, sheet, sites.known, reading)
    reading.note_unused_sheets()
    records = _of_one_plan(scenario, table, count)
    entries: list[Entry] = [entry_of(scenario, cache) for cache in scenario.existing]
    is_of_results = is_ours(table) and not {"item", "quantity"} & set(table.headers)
    if is_of_results:
        entries = [] if records else entries  # These tables list the existing caches too.
        listed = _in_our_table(table, records)
    else:
        listed = _bought(scenario, table, records, path, reading)
    for record, (site, model, year), quantity in listed:
        entry = (sites.meant_by(site), model and models.meant_by(model), year)
        try:
            read_entries(scenario, [entry])
        except InputError as error:
            raise record.error(str(error)) from None
        entries += [entry] * quantity
    if not table.records:
        reading.notes.append(f"{path.name}: lists nothing to buy, so only existing caches count.")
    return entries


def _has_counts(table: Table) -> bool:
    """Say whether `caches` tells one plan from another. In a planner's own it is the quantity."""
    is_like_ours = is_ours(table) or {"item", "quantity"} <= set(table.headers)
    return "caches" in table.headers and is_like_ours


def _of_one_plan(scenario: Scenario, table: Table, count: int | None) -> list[Record]:
    records = table.records
    own = _Names([scenario.name])
    names = {own.meant_by(record.written("scenario")) for record in records}
    if len(names) > 1:
        if scenario.name not in names:
            raise InputError(
                f"{table.where}: has plans for {listing(sorted(names))}. Say which with --name."
            )
        records = [r for r in records if own.meant_by(r.written("scenario")) == scenario.name]
    if not _has_counts(table):
        return records
    counts = sorted({int(record.number("caches") or 0) for record in records})
    # A plan that buys nothing has no rows.
    if count in (*counts, scenario.existing_caches) or (count is None and len(counts) < 2):
        return [record for record in records if count in (None, record.number("caches"))]
    if not counts:
        raise InputError(f"{table.where}: has no plan of {count} caches. Name tradeoff.parquet.")
    raise InputError(
        f"{table.where}: has plans of the counts {listing(counts, 30)}. Say which with --caches."
    )


_Listed = Iterator[tuple[Record, Entry, int]]


def _bought(
    scenario: Scenario, table: Table, records: list[Record], path: Path, reading: Reading
) -> _Listed:
    """Take the rows that buy caches. An item may also be a line's number, or name a model."""
    models = {plain(model.name): model.name for model in scenario.models if model.name}
    skipped = []
    blank = []
    for record in records:
        item = plain(record.text("item"))
        if _OTHER_ITEMS.fullmatch(item) and item not in models:
            continue
        if item and not (item.isdecimal() or "cache" in item or item in models):
            skipped.append(f"{record.place} ({record.text('item')})")
            continue
        quantities = [record.number("quantity")]
        quantities += [] if _has_counts(table) else [record.number("caches")]
        quantity = next((each for each in quantities if each is not None), 1)
        year = record.number("year")
        model = record.text("model") or (None if is_ours(table) else models.get(item))
        gaps = (
            name for name in ("quantity", "year") if name in table.headers and not record.text(name)
        )
        blank += [f"{name} in {record.place}" for name in gaps if name != "year" or scenario.years]
        if quantity:
            when = int(year) if year is not None else record.text("years") or None
            yield record, (record.written("site"), model, when), int(quantity)
    if blank:
        reading.notes.append(
            f"{path.name}: a blank counts as one cache, or the first year: {listing(blank, 4)}."
        )
    if skipped:
        reading.notes.append(
            f"{path.name}: skipped, as their item is no cache: {listing(skipped)}."
        )


def _in_our_table(table: Table, records: list[Record]) -> _Listed:
    """Read the plan in `sites`, or in a row of `tradeoff` or `runs`."""
    if "caches_there" in table.headers:
        for record in records:
            yield (
                record,
                (record.written("site"), None, None),
                int(record.number("caches_there") or 0),
            )
        return
    if table.headers["site"] != "sites" or len(records) > 1:
        raise InputError(f"{table.where}: is not a table of one plan. Name purchases or tradeoff.")
    for record in records:
        sites = _entries_in(record, "site")
        models, years = (
            _entries_in(record, each) or [""] * len(sites) for each in ("models", "years")
        )
        if not len(sites) == len(models) == len(years):
            raise record.error("its lists differ in length. Name the table `purchases` instead.")
        for site, model, year in zip(sites, models, years, strict=True):
            yield record, (site, model or None, year or None), 1


def _entries_in(record: Record, column: str) -> list[str]:
    cell = record.cells.get(column, "")
    if isinstance(cell, Lines):
        return cell.lines
    return shown(cell).split("; ") if cell != "" else []
