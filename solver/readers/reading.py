"""What the user has said about the files, and what we have to tell about them."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Reading:
    """It is handed from reader to reader, and each adds its notes."""

    encoding: str | None = None
    decimal: str | None = None
    headers: Mapping[str, str] = field(default_factory=dict)  # The user's own, by our column.
    needs_weights: bool = False  # Then a format's stand-in for a weight is read too.
    notes: list[str] = field(default_factory=list)
    headers_found: set[str] = field(default_factory=set)  # Our columns that `headers` has placed.
