"""This module reads what a cell's number format says about its value."""

import re

from solver.input.readers.grid import Labelled, Percent

_LITERAL = r'"[^"]*"|\\.'  # Text in quotes, or a character after a backslash, is shown as it is.


def is_telling(number_format: str) -> bool:
    """Say whether a format may make a number a percentage, or give it a unit."""
    return bool(re.search(r'[%"\\]', number_format))


def as_formatted(value: float, number_format: str) -> float:
    """Mark a number as a percentage, or with the text that is shown beside it."""
    # What follows _ or * is padding, and what is in brackets is a colour, a locale or a condition.
    visible = _without(r"[_*].|\[[^\]]*\]", number_format)
    first_section = _without(";.*", visible)  # It is the one for positive numbers.
    digits = re.sub(_LITERAL, "", first_section)
    if "%" in first_section:
        # A % in quotes or after a backslash is only a label, and does not multiply by 100.
        return Percent(value if "%" in digits else value / 100)
    literals = re.findall(_LITERAL, first_section)
    label = "".join(literal.strip('"\\') for literal in literals).strip()
    # Each comma after the last digit shows the number divided by a thousand.
    commas = re.search(r"[0#?](,*)[^0#?]*$", digits)
    shown = value / 1000 ** len(commas[1]) if commas else value
    if not label:
        return value
    cell = Labelled(value)
    cell.label = label
    cell.shown = shown
    return cell


def _without(pattern: str, number_format: str) -> str:
    """Remove what matches a pattern from a format, but not from its literal text."""
    return re.sub(f"({_LITERAL})|{pattern}", lambda match: match[1] or "", number_format)
