"""A planner's own plan, from the command line or from a file."""

from pathlib import Path
from typing import Any

from solver import InputError, Scenario
from solver.api.inputs import Reading, entry_of, listing, read_entries, read_plan_rows

Entry = tuple[str, str | None, int | str | None]


def listed_caches(scenario: Scenario, sites: str) -> list[Entry]:
    """From A,A,C. An entry may go on with its model or its year, or both: A:large:2028."""
    ids, models = {node.id for node in scenario.nodes}, {model.name for model in scenario.models}
    entries: list[Entry] = []
    for text in filter(
        None, map(str.strip, sites.split("," if "," in sites or sites in ids else None))
    ):
        site, *rest = [text] if text in ids else text.split(":")
        year = rest.pop() if rest and rest[-1].isdecimal() and rest[-1] not in models else None
        entries.append((site, ":".join(rest) or None, year))
    return entries


def caches_in_file(
    scenario: Scenario, path: Path, count: int | None, reading: Reading
) -> list[Entry]:
    """The existing caches, and those that the file buys. Rows of other items are skipped."""
    rows = (
        _parquet_rows(path) if path.suffix.lower() == ".parquet" else read_plan_rows(path, reading)
    )
    if len(names := {row["scenario"] for row in rows}) > 1:
        if scenario.name not in names:
            raise InputError(
                f"{path}: has plans for {listing(sorted(map(str, names)))}. Say which with --name."
            )
        rows = [row for row in rows if row["scenario"] == scenario.name]
    counts = sorted({row["caches"] for row in rows if row["caches"] is not None and row["item"]})
    if counts and count not in counts and (count is not None or len(counts) > 1):
        raise InputError(
            f"{path}: has plans of the counts {listing(counts, 30)}. Say which with --caches."
        )
    entries: list[Entry] = [entry_of(scenario, cache) for cache in scenario.existing]
    for row in rows:
        if (row["item"] or "cache").lower() == "cache" and (
            not counts or count in (None, row["caches"])
        ):
            entry = (row["site"] or "", row["model"], row["year"])
            given = (row["quantity"], None if counts else row["caches"], 1)
            try:
                read_entries(scenario, [entry])
            except InputError as error:
                raise InputError(f"{row['where']}: {error}") from None
            entries += [entry] * next(each for each in given if each is not None)
    return entries


def _parquet_rows(path: Path) -> list[dict[str, Any]]:
    import polars as pl

    try:
        table = pl.read_parquet(path, glob=False)
    except (OSError, pl.exceptions.PolarsError) as error:
        raise InputError(
            f"{path}: cannot be read ({error!s:.100}). Name a Parquet or CSV table."
        ) from None
    if "site" not in table:
        raise InputError(f"{path}: has no column `site`. Name a sweep's purchases.parquet.")
    blank = dict.fromkeys(("model", "year", "quantity", "item", "scenario", "caches"))
    return [
        blank | row | {"where": f"{path}, row {at}"}
        for at, row in enumerate(table.rows(named=True), 1)
    ]
