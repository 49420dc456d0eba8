"""This module reads pyNTM's model files.

pyNTM's own loader goes by a column's position, whatever the header says, and so does this one.
"""

from solver.input.readers.formats.raw import Attributes, RawDemand, RawGraph, RawLink
from solver.input.readers.formats.sections import read_sections

# These are the positions of the columns, in the tables of interfaces, demands and nodes.
_SOURCE = "0"
_TARGET = "1"
_WEIGHT = "3"
_CAPACITY = "4"
_TRAFFIC = "2"
_NAME = "0"
_LONGITUDE = "1"
_LATITUDE = "2"


def parse(text: str) -> RawGraph:
    """Read a pyNTM file, in which an interface is one direction of a circuit."""
    sections = read_sections(text, r"([A-Z_]+_TABLE)", by_position=True)
    links: list[RawLink] = [
        (row[_SOURCE], row[_TARGET], {"weight": row[_WEIGHT], "capacity": row[_CAPACITY]})
        for row in sections["INTERFACES_TABLE"]
    ]
    nodes: dict[str, Attributes] = {end: {} for link in links for end in link[:2]}
    for row in sections["NODES_TABLE"]:
        nodes[row[_NAME]] = {"pos": [row[_LONGITUDE], row[_LATITUDE]]} if row.get(_LATITUDE) else {}
    notes = ["pyNTM gives no unit, so capacities were read as Gb/s."]
    if sections["RSVP_LSP_TABLE"]:
        notes.append("sections not used: RSVP_LSP_TABLE.")
    demands: list[RawDemand] = [
        (row[_SOURCE], row[_TARGET], float(row[_TRAFFIC])) for row in sections["DEMANDS_TABLE"]
    ]
    return RawGraph(
        list(nodes.items()),
        links,
        is_directed=True,
        rows="directions",
        notes=notes,
        demands=demands,
        demand_notes=["pyNTM gives no unit, so demands were read as Gb/s."],
    )
