"""This module holds what the user has said about the files, and what we have to tell of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from solver.common.errors import listing
from solver.input.readers.columns import plain


@dataclass(frozen=True)
class Reading:
    """A reading holds the user's settings for the files, and what the readers have found.

    It is handed from reader to reader, and each adds its notes.
    """

    encoding: str | None = None
    decimal: str | None = None
    headers: Mapping[str, str] = field(default_factory=dict)  # The user's own, by our column.
    needs_weights: bool = False  # If so, a format's stand-in for a weight is read too.
    percentile: float = 100.0  # The one to take of samples over time.
    notes: list[str] = field(default_factory=list)
    currencies: set[str] = field(default_factory=set)  # Those that the tables' prices show.
    # Frames and graphs, by the names that stand for their paths.
    in_memory: Mapping[str, object] = field(default_factory=dict)
    headers_found: set[str] = field(default_factory=set)  # Our columns that `headers` has placed.
    # For each workbook, its visible sheets, and whether any table has been read from each.
    sheets: dict[Path, dict[str, bool]] = field(default_factory=dict)

    def mark_headers_as_found(self, headers: Mapping[str, str]) -> None:
        """Record which of the user's own headers are among a table's, given by our column."""
        for column, header in headers.items():
            if plain(header) == plain(self.headers.get(column, "")):
                self.headers_found.add(column)

    def mark_sheet_as_used(self, path: Path, sheet: str) -> None:
        """Record that a table was read from a sheet, if that is a visible one of a workbook."""
        if sheet in self.sheets.get(path, ()):
            self.sheets[path][sheet] = True

    def note_unused_sheets(self) -> None:
        """Add a note for each workbook that has sheets from which nothing was read.

        Call this once all tables have been read, since one workbook may hold several.
        """
        for path, sheets in self.sheets.items():
            unused = [repr(title) for title, is_used in sheets.items() if not is_used]
            if unused:
                self.notes.append(f"{path.name}: sheets not used: {listing(unused)}.")
