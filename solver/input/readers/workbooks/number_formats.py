"""What a cell's number format says about its value."""

import re

from solver.input.readers.grid import Labelled, Percent

_LITERAL = r'"[^"]*"|\\.'


def is_telling(number_format: str) -> bool:
    """Say whether a format may make a number a percentage, or give it a unit."""
    return bool(re.search(r'[%"\\]', number_format))


def as_formatted(value: float, number_format: str) -> float:
    """Mark a number as a percentage, or with the text that is shown beside it."""
    # What follows _ or * is padding, and what is in brackets is a colour, a locale or a condition.
    shown = re.sub(rf"({_LITERAL})|[_*].|\[[^\]]*\]", lambda match: match[1] or "", number_format)
    first = re.sub(rf"({_LITERAL})|;.*", lambda match: match[1] or "", shown)
    digits = re.sub(_LITERAL, "", first)
    if "%" in first:
        # A % in quotes or after a backslash is only a label, and does not multiply by 100.
        return Percent(value if "%" in digits else value / 100)
    label = "".join(part.strip('"\\') for part in re.findall(_LITERAL, first))
    commas = re.search(r"[0#?](,*)[^0#?]*$", digits)
    return labelled(value, label, value / 1000 ** len(commas[1]) if commas else value)


def labelled(value: float, label: str, shown: float) -> float:
    if not label.strip():
        return value
    cell = Labelled(value)
    cell.label = label.strip()
    cell.shown = shown
    return cell
