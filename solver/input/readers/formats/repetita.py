"""This module reads REPETITA's topologies and demands.

They have nodes by number, and a row for each direction with its bandwidth in kb/s.
"""

from solver.input.readers.formats.raw import Attributes, RawDemand, RawGraph, RawLink, RawNode

_KBPS_PER_GBPS = 1e6


def parse(text: str) -> RawGraph:
    """Read a topology. Its nodes go by their labels if those are distinct, and else by number."""
    lines = _lines(text)
    node_rows = _section(lines, "NODES")
    edge_rows = _section(lines, "EDGES")
    labels = [row["label"] for row in node_rows]
    numbers = [str(number) for number in range(len(labels))]
    ids = labels if len(set(labels)) == len(labels) else numbers
    id_by_number = dict(zip(numbers, ids, strict=True))

    nodes: list[RawNode] = []
    for node, row in zip(ids, node_rows, strict=True):
        attributes: Attributes = {"label": row["label"]}
        if float(row["x"]) or float(row["y"]):  # Nodes whose position is unknown are put at 0, 0.
            attributes["pos"] = [row["x"], row["y"]]
        nodes.append((node, attributes))
    links: list[RawLink] = []
    for row in edge_rows:
        source = id_by_number[row["src"]]
        target = id_by_number[row["dest"]]
        links.append((source, target, {"weight": row["weight"], "capacity (kb/s)": row["bw"]}))
    has_demands = any(words[0] == "DEMANDS" for words in lines)
    demands = _demands(lines) if has_demands else []
    return RawGraph(nodes, links, is_directed=True, rows="directions", demands=demands)


def parse_demands(text: str) -> RawGraph:
    """Read a file that holds only demands."""
    return RawGraph(nodes=[], links=[], demands=_demands(_lines(text)))


def _demands(lines: list[list[str]]) -> list[RawDemand]:
    """List the demands, which name nodes by their position in the topology's file."""
    return [
        (int(row["src"]), int(row["dest"]), float(row["bw"]) / _KBPS_PER_GBPS)
        for row in _section(lines, "DEMANDS")
    ]


def _lines(text: str) -> list[list[str]]:
    """List the words of each line that has any, but for its comment."""
    lines = (line.partition("#")[0].split() for line in text.splitlines())
    return [words for words in lines if words]


def _section(lines: list[list[str]], name: str) -> list[dict[str, str]]:
    """List a section's rows by header. It has a line with its name and count, then the header."""
    start = next((at for at, words in enumerate(lines) if words[0] == name), None)
    if start is None:
        raise ValueError(f"it has no section {name}")
    count = int(lines[start][1])
    header = lines[start + 1]
    rows = lines[start + 2 :][:count]
    after = lines[start + 2 + count :]
    has_too_few = len(rows) < count
    has_too_many = bool(after) and after[0][0] not in ("EDGES", "DEMANDS")
    if has_too_few or has_too_many or any(len(row) != len(header) for row in rows):
        raise ValueError(f"{name} should have {count} rows of {' '.join(header)}")
    return [dict(zip(header, row, strict=True)) for row in rows]
