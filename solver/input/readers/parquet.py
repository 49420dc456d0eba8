"""A Parquet table or a frame as a grid of cells."""

import io
from collections.abc import Iterable, Sequence
from decimal import Decimal
from pathlib import Path

from solver.common.errors import InputError
from solver.input.readers.grid import MAX_ROWS, Grid, Lines, shown, tidy, tidy_row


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
    """Number the rows so that the first below the header is row 1."""
    return Grid((at, tidy_row([*map(_cell, row)], path)) for at, row in enumerate(rows))


def _cell(value: object) -> object:
    if isinstance(value, Decimal):  # As text, 3.000 could be three thousand.
        return float(value) if abs(value) < 10**15 else str(value)
    if not isinstance(value, list):
        return value
    entries = [shown(tidy(each)) for each in value]
    cell = Lines(" ".join(entries).strip())
    cell.lines = entries
    return cell
