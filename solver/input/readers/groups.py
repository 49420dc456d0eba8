"""This module reads lists of shared-risk groups, as routers and people write them."""

import re

from solver.input.readers.grid import Cell, Lines
from solver.input.readers.topology import canonical_id

_NONE = {"", "none", "no", "nil", "null", "n/a", "na", "nan", "n.a.", "false", "unknown", "tbd"}


def groups_in(cell: Cell, text: str) -> tuple[str, ...]:
    """List the groups that a cell names, each once. `text` is the cell's text.

    It may be written as `duct 1; card`, `[101, 102]`, `['a', 'b']`, `[ a b ]` or `101 102`.
    """
    if isinstance(cell, Lines):
        text = ";".join(cell.lines)
    groups = []
    for part in re.split("[,;|]", _without_brackets(text)):
        for quoted in _split_at_spaces(part):
            name = quoted.strip(" '\"")
            if name.strip(" -–—").casefold() not in _NONE:
                groups.append(canonical_id(name))
    return tuple(dict.fromkeys(groups))


def _without_brackets(text: str) -> str:
    """Take away the brackets around a list, and put semicolons in one that only has spaces."""
    listed = re.fullmatch(r"\[(.*)\]|\{(.*)\}|\(([^()]*)\)", text)
    if not listed:
        return text
    inside = listed[listed.lastindex or 1]
    is_spaced = inside.startswith(" ") and not re.search("[,;|'\"]", inside)  # As Junos has it.
    return ";".join(inside.split()) if is_spaced else inside


def _split_at_spaces(part: str) -> list[str]:
    """Split text into names if each word has a digit or quotes. So `duct 1` stays one name."""
    words = re.findall(r"\"[^\"]*\"|'[^']*'|\S+", part)
    return words if all(re.search(r"\d|^['\"]", word) for word in words) else [part]
