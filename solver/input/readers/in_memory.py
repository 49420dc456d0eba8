"""This module copies Python's frames and graphs into the forms that files are read into."""

from typing import Any, NamedTuple

from solver.common.errors import InputError
from solver.input.readers.formats.raw import Attributes, RawGraph
from solver.input.readers.grid import LARGEST_EXACT, MAX_ROWS


class Rows(NamedTuple):
    """This holds a frame's cells, with its header first."""

    rows: list[list[object]]


InMemory = Rows | RawGraph


def copy_of(given: Any, key: str) -> InMemory:
    """Copy what was given for a key that may also name a file."""
    if isinstance(given, InMemory):
        return given
    if hasattr(given, "is_multigraph"):  # It is a NetworkX graph.
        if key != "network":
            raise InputError(f"`{key}` is a graph. Give a frame; only `network` may be a graph.")
        nodes = [(node, _plain(data)) for node, data in given.nodes(data=True)]
        links = [(source, target, _plain(data)) for source, target, data in given.edges(data=True)]
        return RawGraph(nodes, links, given.is_directed())
    rows = _pandas_rows(given) if hasattr(given, "itertuples") else _arrow_rows(given, key)
    if len(rows) > 1 + MAX_ROWS:
        raise InputError(f"`{key}` is past the limit of {MAX_ROWS:,} rows. Give fewer.")
    return Rows([[_exact(cell) for cell in row] for row in rows])


def _plain(attributes: Attributes) -> Attributes:
    """Turn tuples and NumPy's types into lists and numbers, as a JSON file would have them."""
    plain = {}
    for name, given in attributes.items():
        value = given.tolist() if hasattr(given, "tolist") else given
        is_missing = isinstance(value, float) and value != value  # As pandas marks a gap.
        if not is_missing:
            plain[name] = list(value) if isinstance(value, tuple | set) else value
    return plain


def _pandas_rows(frame: Any) -> list[list[object]]:
    """List a pandas frame's rows, with its index as a column if that holds labels.

    It is read cell by cell, since Arrow refuses a column that mixes numbers and text.
    """
    labels = set(frame.index)
    is_square = bool(labels) and labels <= set(frame.columns) and len(labels) == len(frame.columns)
    has_named_index = any(
        name is not None and name not in frame.columns for name in frame.index.names
    )
    if has_named_index:
        frame = frame.reset_index()
    elif is_square:
        frame = frame.reset_index(names="")
    elif any(isinstance(label, str) for label in labels):
        frame = frame.reset_index(names="index")
    cells = frame.astype(object).where(frame.notna(), None)
    return [list(frame.columns), *map(list, cells.itertuples(index=False))]


def _arrow_rows(given: Any, key: str) -> list[list[object]]:
    """List the rows of anything that Arrow can make a table of, such as a Polars frame."""
    import pyarrow as pa  # Slow to import, and seldom needed.

    try:
        table = pa.table(given.collect() if hasattr(given, "collect") else given)
    except (TypeError, ValueError, AttributeError, pa.ArrowException):
        raise InputError(
            f"`{key}` is a {type(given).__name__}, which is no table. Give a file's path, a Polars "
            "or pandas frame, or an Arrow table."
        ) from None
    columns = [column.to_pylist() for column in table.columns]
    return [table.column_names, *map(list, zip(*columns, strict=True))]


def _exact(cell: object) -> object:
    """Turn a whole number into text if a float would change it."""
    return str(cell) if isinstance(cell, int) and abs(cell) >= LARGEST_EXACT else cell
