"""This module turns a Parquet table or a frame into a grid of cells."""

import io
from collections.abc import Iterable, Sequence
from decimal import Decimal
from pathlib import Path

from solver.common.errors import InputError
from solver.input.readers.grid import LARGEST_EXACT, MAX_ROWS, Grid, Lines, shown, tidy, tidy_row


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1") and b"\x00" in data


def parquet_grid(path: Path, data: bytes) -> Grid:
    import pyarrow as pa  # Slow to import, and seldom needed.
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(io.BytesIO(data))
        if file.metadata.num_rows > MAX_ROWS:
            raise InputError(f"{path}: is past the limit of {MAX_ROWS:,} rows. Export fewer.")
        table = file.read()
        columns = [column.to_pylist() for column in table.columns]
    except (OSError, pa.ArrowException) as error:
        raise InputError(f"{path}: cannot be read ({error!s:.100}). Export it again.") from None
    return typed_grid(path, (table.column_names, *zip(*columns, strict=True)))


def typed_grid(path: Path, rows: Iterable[Sequence[object]]) -> Grid:
    """Make a grid of typed values, numbered so that the first row below the header is row 1."""
    converted = ([_cell(value) for value in row] for row in rows)
    return Grid((number, tidy_row(cells, path)) for number, cells in enumerate(converted))


def _cell(value: object) -> object:
    """Turn a decimal into a number and a list into lines, and leave any other value as it is."""
    if isinstance(value, Decimal):  # As text, 3.000 could be three thousand.
        return float(value) if abs(value) < LARGEST_EXACT else str(value)
    if not isinstance(value, list):
        return value
    entries = [shown(tidy(each)) for each in value]
    return Lines.of(" ".join(entries).strip(), entries)
