"""This module splits tab-separated files into sections, as Cisco WAE and pyNTM write them."""

import re
from collections import defaultdict

from solver.input.readers.grid import MAX_COLUMNS

_POSITIONS = 20  # Where cells go by their position, this many of a row are kept.

SectionRow = dict[str, str]
Sections = dict[str, list[SectionRow]]  # A section that the file lacks has no rows.


def read_sections(text: str, title: str, by_position: bool = False) -> Sections:
    """Give each section's rows, by their headers in lower case or else by "0", "1" and so on.

    `title` is a pattern for the line that opens a section. Its first group is the section's name.
    """
    sections: Sections = defaultdict(list)
    rows = None
    header: list[str] = []
    for line in text.splitlines():
        if not line.strip() or line.startswith("#"):
            continue
        opening = re.fullmatch(title, line.strip())
        if opening:
            rows = sections[opening[1]]
            header = []
            continue
        if rows is None:
            continue
        if line.count("\t") > MAX_COLUMNS:
            raise ValueError(f"a row is past the limit of {MAX_COLUMNS:,} columns")
        cells = [cell.strip() for cell in line.split("\t")]
        if header:
            rows.append(dict(zip(header, cells, strict=False)))
        elif by_position:
            header = [str(position) for position in range(_POSITIONS)]
        else:
            header = [cell.lower() for cell in cells]
    return sections
