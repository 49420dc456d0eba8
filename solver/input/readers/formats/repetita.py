"""REPETITA topologies: nodes by number, and a row per direction with its bandwidth in kb/s."""

from solver.input.readers.formats.raw import Attributes, RawGraph


def parse(text: str) -> RawGraph:
    """Nodes go by their labels if those are distinct."""
    lines = _lines(text)
    nodes, edges = _section(lines, "NODES"), _section(lines, "EDGES")
    labels = [node["label"] for node in nodes]
    ids = labels if len(set(labels)) == len(labels) else list(map(str, range(len(labels))))
    by_number = {str(number): each for number, each in enumerate(ids)}
    # Nodes whose position is unknown are put at 0, 0.
    places = [{"pos": [n["x"], n["y"]]} if float(n["x"]) or float(n["y"]) else {} for n in nodes]
    return RawGraph(
        [
            (each, {"label": label, **place})
            for each, label, place in zip(ids, labels, places, strict=True)
        ],
        [
            (
                by_number[e["src"]],
                by_number[e["dest"]],
                {"weight": e["weight"], "capacity (kb/s)": e["bw"]},
            )
            for e in edges
        ],
        is_directed=True,
        rows="directions",
        demands=parse_demands(text).demands if any(line[0] == "DEMANDS" for line in lines) else [],
    )


def parse_demands(text: str) -> RawGraph:
    """They come in a file of their own, and name nodes by their position in the topology's."""
    rows = _section(_lines(text), "DEMANDS")
    return RawGraph(
        [], [], demands=[(int(r["src"]), int(r["dest"]), float(r["bw"]) / 1e6) for r in rows]
    )


def _lines(text: str) -> list[list[str]]:
    return [words for line in text.splitlines() if (words := line.partition("#")[0].split())]


def _section(lines: list[list[str]], name: str) -> list[Attributes]:
    if (start := next((at for at, line in enumerate(lines) if line[0] == name), None)) is None:
        raise ValueError(f"it has no section {name}")
    count, header = int(lines[start][1]), lines[start + 1]
    rows, after = lines[start + 2 :][:count], lines[start + 2 + count :]
    if (
        len(rows) < count
        or any(len(row) != len(header) for row in rows)
        or (after and after[0][0] not in ("EDGES", "DEMANDS"))
    ):
        raise ValueError(f"{name} should have {count} rows of {' '.join(header)}")
    return [dict(zip(header, row, strict=True)) for row in rows]
