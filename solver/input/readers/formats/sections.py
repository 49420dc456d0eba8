"""Tab-separated files with several sections, as Cisco WAE and pyNTM write them."""

import re
from collections import defaultdict

from solver.input.readers.grid import MAX_COLUMNS

Sections = dict[str, list[dict[str, str]]]


def read_sections(text: str, title: str, by_position: bool = False) -> Sections:
    """Each section's rows, by their headers in lower case or else by "0", "1" and so on."""
    sections: Sections = defaultdict(list)
    rows, header = None, list[str]()
    for line in text.splitlines():
        if not line.strip() or line.startswith("#"):
            continue
        if opening := re.fullmatch(title, line.strip()):
            rows, header = sections[opening[1]], []
        elif rows is not None:
            if line.count("\t") > MAX_COLUMNS:
                raise ValueError(f"a row is past the limit of {MAX_COLUMNS:,} columns")
            cells = [cell.strip() for cell in line.split("\t")]
            if header:
                rows.append(dict(zip(header, cells, strict=False)))
            else:
                header = [*map(str, range(20))] if by_position else [cell.lower() for cell in cells]
    return sections
