"""What the user has said about the files, and what we have to tell about them."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Reading:
    encoding: str | None = None
    decimal: str | None = None
    headers: Mapping[str, str] = field(default_factory=dict)  # The user's own, by our column.
    notes: list[str] = field(default_factory=list)
    headers_found: set[str] = field(default_factory=set)  # Our columns that `headers` has placed.
