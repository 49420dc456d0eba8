"""This module reads a given plan, from the command line or a table, as a scenario's caches."""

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

Entry = tuple[str, str | None, int | str | None]  # It has a cache's site, model and year.
_Listed = Iterator[tuple[Record, Entry, int]]  # Each entry comes with its row and its quantity.

# These follow from a plan's caches, so they are worked out afresh.
_OTHER_ITEMS = re.compile(r"(site|port)s?|.*running|transit|capacity|nothing")
# Our CSV files have an apostrophe wherever a spreadsheet could take what follows for a formula.
_GUARD = re.compile(r"""((?:^|[;\s])[\s"]*)'(?=[=+\-@])""")
# A workbook cannot hold these control characters, so it has U+FFFD in their place.
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")


def listed_caches(scenario: Scenario, sites: str) -> list[Entry]:
    """Read A,A,C. An entry may go on with its model or its year, or both: A:large:2028."""
    ids = {node.id for node in scenario.nodes}
    if "," not in sites:
        # Spaces then set the entries apart, unless they are within one id.
        is_one_entry = _starts_with_id(sites.strip(), ids)
        texts = [sites.strip()] if is_one_entry else sites.split()
        return [_entry(scenario, text, ids) for text in texts]
    one_line = " ".join(sites.splitlines())
    parts = next(csv.reader([one_line]))
    entries = []
    while parts:
        count = _parts_in_first_entry(parts, ids)
        text = ",".join(parts[:count]).strip()
        del parts[:count]
        if text:
            unquoted = text if text in ids else text.strip('"')
            entries.append(_entry(scenario, unquoted, ids))
    return entries


def _parts_in_first_entry(parts: list[str], ids: set[str]) -> int:
    """Count the fewest parts that make an entry with a known id, since an id may hold commas."""
    for count in range(1, len(parts) + 1):
        text = ",".join(parts[:count]).strip().strip('"')
        if _starts_with_id(text, ids):
            return count
    return 1


def _starts_with_id(text: str, ids: set[str]) -> bool:
    site, _ = _site_and_rest(text, ids)
    return site in ids


def _site_and_rest(text: str, ids: set[str]) -> tuple[str, list[str]]:
    """Split an entry at its colons. An id may hold some, so the longest known one is taken."""
    parts = text.split(":")
    for count in range(len(parts), 0, -1):
        site = ":".join(parts[:count])
        if site in ids:
            return site, parts[count:]
    return parts[0], parts[1:]


def _entry(scenario: Scenario, text: str, ids: set[str]) -> Entry:
    """Read one entry. A number at its end is the year, unless a model has that name."""
    site, rest = _site_and_rest(text, ids)
    model_names = [model.name for model in scenario.models]
    year = None
    if rest and rest[-1].isdecimal() and rest[-1] not in model_names:
        year = rest.pop()
    return site, ":".join(rest) or None, year


class _Names:
    """This finds a name again after a table has tidied it, or guarded it against spreadsheets."""

    def __init__(self, names: Iterable[str]) -> None:
        exact = {name: name for name in names}
        writable = {_UNWRITABLE.sub("\ufffd", name): name for name in exact}
        tidied = {shown(tidy(text)): name for text, name in (writable | exact).items()}
        self.known = tidied | exact

    def meant_by(self, text: str) -> str:
        """Give the name that a cell stands for, or the cell's own text if there is none."""
        unguarded = _GUARD.sub(r"\1", text)
        for form in (text, unguarded, canonical_id(text)):
            if form in self.known:
                return self.known[form]
        return text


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
        if records:
            entries = []  # These tables list the existing caches too.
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
    """Pick the rows of this scenario's plan with so many caches, if the table has several plans."""
    records = _of_scenario(scenario, table)
    if not _has_counts(table):
        return records
    counts = sorted({int(record.number("caches") or 0) for record in records})
    if count is None and len(counts) < 2:
        return records
    # A plan that buys nothing has no rows.
    if count in counts or count == scenario.existing_caches:
        return [record for record in records if record.number("caches") == count]
    if not counts:
        raise InputError(f"{table.where}: has no plan of {count} caches. Name tradeoff.parquet.")
    raise InputError(
        f"{table.where}: has plans of the counts {listing(counts, 30)}. Say which with --caches."
    )


def _of_scenario(scenario: Scenario, table: Table) -> list[Record]:
    """Pick this scenario's rows, if the table names several scenarios."""
    own = _Names([scenario.name])
    by_name: dict[str, list[Record]] = {}
    for record in table.records:
        name = own.meant_by(record.written("scenario"))
        by_name.setdefault(name, []).append(record)
    if len(by_name) <= 1:
        return table.records
    if scenario.name not in by_name:
        raise InputError(
            f"{table.where}: has plans for {listing(sorted(by_name))}. Say which with --name."
        )
    return by_name[scenario.name]


def _bought(
    scenario: Scenario, table: Table, records: list[Record], path: Path, reading: Reading
) -> _Listed:
    """Take the rows that buy caches. An item may also be a line's number, or name a model."""
    models = {plain(model.name): model.name for model in scenario.models if model.name}
    expected = ("quantity", "year") if scenario.years else ("quantity",)
    skipped = []
    blank = []
    for record in records:
        item = plain(record.text("item"))
        if _OTHER_ITEMS.fullmatch(item) and item not in models:
            continue
        is_cache = not item or item.isdecimal() or "cache" in item or item in models
        if not is_cache:
            skipped.append(f"{record.place} ({record.text('item')})")
            continue
        quantity = _quantity(table, record)
        year = record.number("year")
        model_in_item = None if is_ours(table) else models.get(item)
        model = record.text("model") or model_in_item
        for column in expected:
            if column in table.headers and not record.text(column):
                blank.append(f"{column} in {record.place}")
        if quantity:
            year_as_text = record.text("years") or None
            when = year_as_text if year is None else int(year)
            yield record, (record.written("site"), model, when), int(quantity)
    if blank:
        reading.notes.append(
            f"{path.name}: a blank counts as one cache, or the first year: {listing(blank, 4)}."
        )
    if skipped:
        reading.notes.append(
            f"{path.name}: skipped, as their item is no cache: {listing(skipped)}."
        )


def _quantity(table: Table, record: Record) -> float:
    """Give how many caches a row buys, which is one unless it says otherwise."""
    quantity = record.number("quantity")
    caches = None if _has_counts(table) else record.number("caches")
    if quantity is not None:
        return quantity
    return 1 if caches is None else caches


def _in_our_table(table: Table, records: list[Record]) -> _Listed:
    """Read the plan in `sites`, or in a row of `tradeoff` or `runs`."""
    if "caches_there" in table.headers:
        for record in records:
            site = record.written("site")
            quantity = int(record.number("caches_there") or 0)
            yield record, (site, None, None), quantity
        return
    if table.headers["site"] != "sites" or len(records) > 1:
        raise InputError(f"{table.where}: is not a table of one plan. Name purchases or tradeoff.")
    for record in records:
        sites = _list_in(record, "site")
        blanks = [""] * len(sites)
        models = _list_in(record, "models") or blanks
        years = _list_in(record, "years") or blanks
        if not len(sites) == len(models) == len(years):
            raise record.error("its lists differ in length. Name the table `purchases` instead.")
        for site, model, year in zip(sites, models, years, strict=True):
            yield record, (site, model or None, year or None), 1


def _list_in(record: Record, column: str) -> list[str]:
    """Read a cell that holds a list, on several lines or with semicolons between its items."""
    cell = record.cells.get(column, "")
    if isinstance(cell, Lines):
        return cell.lines
    if cell == "":
        return []
    return shown(cell).split("; ")
