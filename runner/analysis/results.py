"""Write and read a folder's tables."""

import io
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from runner.analysis.schemas import Row, columns_of, conform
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


class _Partition(NamedTuple):
    """A partition holds a table's rows by scenario, beside the table that they were cut from."""

    whole: pl.DataFrame
    by_scenario: dict[Any, pl.DataFrame]


@dataclass(frozen=True)
class Results:
    """Results are a folder with its tables in memory."""

    folder: Folder
    scenarios: list[Scenario]  # Only those that have any finished run are here.
    tables: dict[str, pl.DataFrame]
    _partitions: dict[str, _Partition] = field(default_factory=dict)

    def table(self, name: str, scenario: Scenario, **key: Any) -> pl.DataFrame:
        """Give a scenario's rows of a table, or just those that have the values in `key`."""
        table = self.tables.get(name, pl.DataFrame())
        if not len(table):
            return table
        # With thousands of variants, to filter the whole table for each would take too long.
        partition = self._partitions.get(name)
        if partition is None or partition.whole is not table:
            partition = _Partition(table, table.partition_by("scenario", as_dict=True))
            self._partitions[name] = partition
        own = partition.by_scenario.get((scenario.name,), table.clear())
        return own.filter(**key) if key else own

    def plan(self, scenario: Scenario, caches: int) -> Row:
        """Give the row of `tradeoff` for a count."""
        plans = self.table("tradeoff", scenario)
        if caches not in plans["caches"]:
            raise InputError(
                f"{self.folder.path} has no plan for {scenario.name} at count {caches}. "
                f"Choose from {format_counts(plans['caches'].to_list())}, or sweep that count "
                "first."
            )
        return plans.filter(caches=caches).row(0, named=True)

    def built(self, scenario: Scenario, plan: Row) -> Built:
        """Put the caches of a row of `tradeoff` on the network, with any ports that it buys."""
        return Built.of(scenario, entries_of(plan), self.purchases(scenario, plan))

    def purchases(self, scenario: Scenario, plan: Row) -> list[Row]:
        """List the rows of `purchases` that belong to a row of `tradeoff`."""
        return self.table("purchases", scenario, caches=plan["caches"]).rows(named=True)

    def chosen(self, names: list[str] | None) -> list[Scenario]:
        """List the named scenarios, or all of them if none is named."""
        known = {scenario.name: scenario for scenario in self.scenarios}
        return [known[self._meant_by(name, known)] for name in names or known]

    def _meant_by(self, name: str, known: dict[str, Scenario]) -> str:
        """Give a scenario's full name. A variant may go by its label, with keys in any order."""
        if name in known:
            return name
        variants = self.folder.variants
        words = set(name.split())
        meant = []
        for full_name in known.keys() & variants.keys():
            base_words = set(variants[full_name]["base"].split())
            if set(full_name.split()) == words | base_words:
                meant.append(full_name)
        if len(meant) != 1:
            raise InputError(f"{self.folder.path} has no scenario {name!r}, only {listing(known)}.")
        return meant[0]


def rebuild_results(folder: Folder) -> Results:
    """Derive the tables afresh from the stored runs, and write them."""
    _read_tables(folder, SWEEP_TABLES)  # This only serves to name any that is damaged.
    scenarios = folder.scenarios()
    tables = derive_tables(folder, scenarios)
    folder.table_path("cross").unlink(missing_ok=True)  # The plans that it was about may change.
    for name, table in tables.items():
        write_table(folder.table_path(name), table)
    return _with_later_tables(folder, scenarios, tables)


def read_results(folder: Folder) -> Results:
    """Read the tables, or derive them afresh if they are out of date. Nothing is written."""
    scenarios = folder.scenarios()
    tables = _read_tables(folder, SWEEP_TABLES + VARIANT_TABLES)
    if not _are_current(folder, scenarios, tables):
        tables = derive_tables(folder, scenarios)
    results = _with_later_tables(folder, scenarios, tables)
    if not results.scenarios:
        raise InputError(f"{folder.path} holds no plan yet. Run its sweep again to resume.")
    for scenario in results.scenarios:
        doubts = folder.doubts_about(scenario.name)
        if doubts:
            text = doubts_in_words(counts_by_reason(doubts))
            folder.warn(f"{scenario.name}: some stored results may be wrong. {text}")
    return results


def _are_current(
    folder: Folder, scenarios: list[Scenario], tables: dict[str, pl.DataFrame]
) -> bool:
    """Say whether the tables are complete. An older release's or a killed sweep's may not be."""
    stored_runs = sum(len(folder.store_of(scenario.name).runs()) for scenario in scenarios)
    has_all_columns = all(
        name in tables and usual_columns(tables[name]) == columns_of(name) for name in SWEEP_TABLES
    )
    if folder.variants and len(tables.get("variants", ())) != len(folder.variants):
        return False
    return has_all_columns and len(tables["runs"]) >= stored_runs


def _with_later_tables(
    folder: Folder, scenarios: list[Scenario], tables: dict[str, pl.DataFrame]
) -> Results:
    """Make the results from a sweep's tables and those that later commands have written."""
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
        meant = table.filter(is_meant)
        if len(meant):
            aside = folder.store_of(scenario).aside.path
            write_table(aside / f"{name}.parquet", meant)
            write_table(folder.table_path(name), table.filter(~is_meant))


def write_table(path: Path, table: pl.DataFrame) -> None:
    """Write a Parquet file with checksums, and with only the types that every reader knows."""
    buffer = io.BytesIO()
    arrow = table.to_arrow(compat_level=pl.CompatLevel.oldest())
    pq.write_table(arrow, buffer, compression="zstd", write_page_checksum=True)
    write_atomically(path, buffer.getvalue())


def _read_tables(folder: Folder, names: tuple[str, ...]) -> dict[str, pl.DataFrame]:
    """Read those of the tables that exist. Leave out any that is damaged, with a warning."""
    tables = {}
    for name in names:
        path = folder.table_path(name)
        if not path.exists():
            continue
        try:
            with pq.ParquetFile(path, page_checksum_verification=True) as file:
                tables[name] = pl.DataFrame(file.read())
        except (OSError, pa.ArrowException):
            folder.warn(f"{DamagedFileError(path)}, and is not used.")
    return tables
