"""A folder's tables, written and read."""

import io
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from runner.analysis.schemas import columns_of, conform
from runner.analysis.tables import derive_tables
from runner.analysis.variants.columns import usual_columns
from runner.analysis.wording import doubts_in_words, format_counts
from runner.store.corrections import counts_by_reason
from runner.store.files import DamagedFileError, write_atomically
from runner.store.folder import LATER_TABLES, SWEEP_TABLES, VARIANT_TABLES, Folder
from runner.store.records import entries_of
from solver import InputError, Scenario
from solver.api.inputs import listing
from solver.api.work import Built


@dataclass(frozen=True)
class Results:
    """A folder with its tables in memory."""

    folder: Folder
    scenarios: list[Scenario]  # Those that have any finished run.
    tables: dict[str, pl.DataFrame]
    _parts: dict[str, tuple[pl.DataFrame, dict[Any, pl.DataFrame]]] = field(default_factory=dict)

    def table(self, name: str, scenario: Scenario, **key: Any) -> pl.DataFrame:
        table = self.tables.get(name, pl.DataFrame())
        if not len(table):
            return table
        # With thousands of variants, to filter the whole table for each would take too long.
        if name not in self._parts or self._parts[name][0] is not table:
            self._parts[name] = (table, table.partition_by("scenario", as_dict=True))
        own = self._parts[name][1].get((scenario.name,), table.clear())
        return own.filter(**key) if key else own

    def plan(self, scenario: Scenario, caches: int) -> dict[str, Any]:
        """Its row of `tradeoff`."""
        plans = self.table("tradeoff", scenario)
        if caches not in plans["caches"]:
            raise InputError(
                f"{self.folder.path} has no plan for {scenario.name} at count {caches}. "
                f"Choose from {format_counts(plans['caches'].to_list())}, or sweep that count "
                "first."
            )
        return plans.filter(caches=caches).row(0, named=True)

    def built(self, scenario: Scenario, plan: dict[str, Any]) -> Built:
        """For a row of `tradeoff`: its caches on the network with any ports that it buys."""
        return Built.of(scenario, entries_of(plan), self.purchases(scenario, plan))

    def purchases(self, scenario: Scenario, plan: dict[str, Any]) -> list[dict[str, Any]]:
        return self.table("purchases", scenario, caches=plan["caches"]).rows(named=True)

    def chosen(self, names: list[str] | None) -> list[Scenario]:
        known = {scenario.name: scenario for scenario in self.scenarios}
        return [known[self._meant_by(name, known)] for name in names or known]

    def _meant_by(self, name: str, known: dict[str, Scenario]) -> str:
        """A variant may go by its label alone, with its keys in any order."""
        if name in known:
            return name
        variants = self.folder.variants
        words = set(name.split())
        meant = [
            each
            for each in known.keys() & variants.keys()
            if set(each.split()) == words | set(variants[each]["base"].split())
        ]
        if len(meant) != 1:
            raise InputError(f"{self.folder.path} has no scenario {name!r}, only {listing(known)}.")
        return meant[0]


def rebuild_results(folder: Folder) -> Results:
    """Derive the tables afresh from the stored runs, and write them."""
    _read_tables(folder, SWEEP_TABLES)  # To name any that is damaged.
    scenarios = folder.scenarios()
    tables = derive_tables(folder, scenarios)
    folder.table_path("cross").unlink(missing_ok=True)  # The plans that it was about may change.
    for name, table in tables.items():
        write_table(folder.table_path(name), table)
    return _with_later_tables(folder, scenarios, tables)


def read_results(folder: Folder) -> Results:
    """As they were written, or derived afresh if they are out of date. Nothing is written."""
    scenarios, tables = folder.scenarios(), _read_tables(folder, SWEEP_TABLES + VARIANT_TABLES)
    stored = sum(len(folder.store_of(scenario.name).runs()) for scenario in scenarios)
    is_current = all(
        n in tables and usual_columns(tables[n]) == columns_of(n) for n in SWEEP_TABLES
    )
    if folder.variants:
        is_current = is_current and len(tables.get("variants", ())) == len(folder.variants)
    if not is_current or len(tables["runs"]) < stored:  # An older release's, or a killed sweep's.
        tables = derive_tables(folder, scenarios)
    results = _with_later_tables(folder, scenarios, tables)
    if not results.scenarios:
        raise InputError(f"{folder.path} holds no plan yet. Run its sweep again to resume.")
    for scenario in results.scenarios:
        if doubts := folder.doubts_about(scenario.name):
            text = doubts_in_words(counts_by_reason(doubts))
            folder.warn(f"{scenario.name}: some stored results may be wrong. {text}")
    return results


def _with_later_tables(
    folder: Folder, scenarios: list[Scenario], tables: dict[str, pl.DataFrame]
) -> Results:
    plans = tables["tradeoff"].select("scenario", "caches", "seed", "free_count")
    for name, table in _read_tables(folder, LATER_TABLES).items():
        # A further seed may since have found a better plan than the one that was examined.
        tables[name] = (
            conform(name, [table])
            .with_columns(pl.col("free_count").fill_null(False))
            .join(plans, on=plans.columns, how="semi", maintain_order="left")
        )
    swept = set(plans["scenario"])
    return Results(folder, [scenario for scenario in scenarios if scenario.name in swept], tables)


def set_aside_later_rows(folder: Folder, scenario: str, counts: list[int]) -> None:
    """Move what other commands found about these plans to the records that are set aside."""
    is_meant = (pl.col("scenario") == scenario) & pl.col("caches").is_in(counts)
    for name, table in _read_tables(folder, LATER_TABLES).items():
        if len(table.filter(is_meant)):
            aside = folder.store_of(scenario).aside.path
            write_table(aside / f"{name}.parquet", table.filter(is_meant))
            write_table(folder.table_path(name), table.filter(~is_meant))


def write_table(path: Path, table: pl.DataFrame) -> None:
    buffer = io.BytesIO()
    arrow = table.to_arrow(compat_level=pl.CompatLevel.oldest())  # Types that every reader knows.
    pq.write_table(arrow, buffer, compression="zstd", write_page_checksum=True)
    write_atomically(path, buffer.getvalue())


def _read_tables(folder: Folder, names: tuple[str, ...]) -> dict[str, pl.DataFrame]:
    tables = {}
    for name in names:
        if (path := folder.table_path(name)).exists():
            try:
                with pq.ParquetFile(path, page_checksum_verification=True) as file:
                    tables[name] = pl.DataFrame(file.read())
            except (OSError, pa.ArrowException):
                folder.warn(f"{DamagedFileError(path)}, and is not used.")
    return tables
