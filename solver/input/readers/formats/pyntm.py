"""pyNTM model files. Its own loader goes by a column's position, whatever the header says."""

from solver.input.readers.formats.raw import Attributes, RawGraph
from solver.input.readers.formats.sections import read_sections


def parse(text: str) -> RawGraph:
    """An interface is one direction of a circuit."""
    sections = read_sections(text, r"([A-Z_]+_TABLE)", by_position=True)
    rows = sections["INTERFACES_TABLE"]
    links = [(row["0"], row["1"], {"weight": row["3"], "capacity": row["4"]}) for row in rows]
    nodes: dict[str, Attributes] = {end: {} for link in links for end in link[:2]}
    for row in sections["NODES_TABLE"]:
        nodes[row["0"]] = {"pos": [row["1"], row["2"]]} if row.get("2") else {}
    notes = ["pyNTM gives no unit, so capacities were read as Gb/s."]
    if sections["RSVP_LSP_TABLE"]:
        notes.append("sections not used: RSVP_LSP_TABLE.")
    demands = [(row["0"], row["1"], float(row["2"])) for row in sections["DEMANDS_TABLE"]]
    demand_notes = ["pyNTM gives no unit, so demands were read as Gb/s."]
    return RawGraph(
        list(nodes.items()), [*links], True, "directions", notes, [*demands], demand_notes
    )
