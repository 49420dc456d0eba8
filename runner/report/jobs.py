"""Write a scenario's keys and tables as the files of a job."""

import csv
import io
from typing import Any

import tomli_w

Row = dict[str, Any]


def job_files(heading: str, keys: Row, tables: dict[str, list[Row]]) -> dict[str, bytes]:
    """Give the contents of job.toml and of a CSV file for each table, by file name."""
    files = {"job.toml": (heading + tomli_w.dumps(keys)).encode()}
    return files | {f"{name}.csv": as_csv(rows) for name, rows in tables.items()}


def as_csv(rows: list[Row]) -> bytes:
    """Write rows as CSV, without the columns that are empty."""
    text = io.StringIO()
    columns = [name for name in rows[0] if any(row[name] not in (None, "") for row in rows)]
    writer = csv.DictWriter(text, columns, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()
