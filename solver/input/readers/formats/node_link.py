"""This module reads node-link JSON."""

import json

from solver.input.readers.formats.raw import RawGraph


def parse(text: str) -> RawGraph:
    """Read a list of nodes, and a list of links that may also be called edges."""
    data = json.loads(text)
    if not isinstance(data, dict) or "nodes" not in data or not {"links", "edges"} & set(data):
        raise ValueError("it needs a list `nodes`, and a list `links` or `edges`")
    links = data["links" if "links" in data else "edges"]
    return RawGraph(
        nodes=[(node["id"], node) for node in data["nodes"]],
        links=[(link["source"], link["target"], link) for link in links],
        is_directed=data.get("directed") is True,
    )
