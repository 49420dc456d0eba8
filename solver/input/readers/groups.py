"""Lists of shared-risk groups, as routers and people write them."""

import re

from solver.input.readers.grid import Cell, Lines
from solver.input.readers.topology import canonical_id

_NONE = {"", "none", "no", "nil", "null", "n/a", "na", "nan", "n.a.", "false", "unknown", "tbd"}


def groups_in(cell: Cell, text: str) -> tuple[str, ...]:
    """Such as `duct 1; card`, `[101, 102]`, `['a', 'b']`, `[ a b ]` or `101 102`."""
    text = ";".join(cell.lines) if isinstance(cell, Lines) else text
    if listed := re.fullmatch(r"\[(.*)\]|\{(.*)\}|\(([^()]*)\)", text):
        inside = listed[listed.lastindex or 1]
        is_spaced = inside.startswith(" ") and not re.search("[,;|'\"]", inside)  # As Junos has it.
        text = ";".join(inside.split()) if is_spaced else inside
    names = (name.strip(" '\"") for part in re.split("[,;|]", text) for name in _apart(part))
    kept = (canonical_id(name) for name in names if name.strip(" -–—").casefold() not in _NONE)
    return tuple(dict.fromkeys(kept))


def _apart(part: str) -> list[str]:
    """Spaces set names apart only where each has a digit. In `duct 1` they do not."""
    words = re.findall(r"\"[^\"]*\"|'[^']*'|\S+", part)
    return words if all(re.search(r"\d|^['\"]", word) for word in words) else [part]
