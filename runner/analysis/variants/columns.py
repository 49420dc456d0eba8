"""Make the `variants` table, and put its columns in others."""

import polars as pl

from runner.store.folder import Variant

PREFIX = "vary_"  # A varied key's column has this before the key.
_WITH_VALUES = ("runs", "tradeoff")  # These tables get those columns too.


def with_variants(
    tables: dict[str, pl.DataFrame], variants: dict[str, Variant]
) -> dict[str, pl.DataFrame]:
    """Add the variants and their values to tables that were derived afresh."""
    if not variants:
        return tables
    rows = []
    for name, variant in variants.items():
        varied = {PREFIX + key: value for key, value in variant["values"].items()}
        rows.append({"scenario": name, "base": variant["base"]} | varied)
    table = pl.DataFrame(rows, infer_schema_length=None).sort("scenario")
    values = table.drop("base")
    joined = {
        name: tables[name].join(values, on="scenario", how="left", maintain_order="left")
        for name in _WITH_VALUES
    }
    return tables | joined | {"variants": table}


def usual_columns(table: pl.DataFrame) -> list[str]:
    """List a table's columns without those of the varied keys."""
    return [name for name in table.columns if not name.startswith(PREFIX)]
