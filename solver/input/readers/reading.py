"""What the user has said about the files, and what we have to tell about them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from solver.common.errors import listing


@dataclass(frozen=True)
class Reading:
    """It is handed from reader to reader, and each adds its notes."""

    encoding: str | None = None
    decimal: str | None = None
    headers: Mapping[str, str] = field(default_factory=dict)  # The user's own, by our column.
    needs_weights: bool = False  # Then a format's stand-in for a weight is read too.
    percentile: float = 100.0  # Of samples over time.
    notes: list[str] = field(default_factory=list)
    currencies: set[str] = field(default_factory=set)  # That the tables' prices show.
    # Frames and graphs, by the names that stand for their paths.
    in_memory: Mapping[str, object] = field(default_factory=dict)
    headers_found: set[str] = field(default_factory=set)  # Our columns that `headers` has placed.
    # For each workbook, its visible sheets, and whether any table has been read from each.
    sheets: dict[Path, dict[str, bool]] = field(default_factory=dict)

    def note_unused_sheets(self) -> None:
        """Call this once all tables have been read, since one workbook may hold several."""
        for path, sheets in self.sheets.items():
            if unused := [repr(title) for title, is_used in sheets.items() if not is_used]:
                self.notes.append(f"{path.name}: sheets not used: {listing(unused)}.")
