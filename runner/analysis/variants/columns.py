"""The `variants` table, and its columns in others."""

import polars as pl

from runner.store.folder import Variant

PREFIX = "vary_"
_WITH_VALUES = ("runs", "tradeoff")


def with_variants(
    tables: dict[str, pl.DataFrame], variants: dict[str, Variant]
) -> dict[str, pl.DataFrame]:
    """Add them to tables that were derived afresh."""
    if not variants:
        return tables
    rows = [
        {"scenario": name, "base": each["base"]}
        | {PREFIX + key: value for key, value in each["values"].items()}
        for name, each in variants.items()
    ]
    table = pl.DataFrame(rows, infer_schema_length=None).sort("scenario")
    values = table.drop("base")
    joined = {
        name: tables[name].join(values, on="scenario", how="left", maintain_order="left")
        for name in _WITH_VALUES
    }
    return tables | joined | {"variants": table}


def usual_columns(table: pl.DataFrame) -> list[str]:
    return [name for name in table.columns if not name.startswith(PREFIX)]
