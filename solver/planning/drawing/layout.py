"""Where to draw each node."""

import math
from functools import lru_cache

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from solver.input.scenario.scenario import Scenario

Floats = NDArray[np.float64]

_MAX_NODES_FOR_DISTANCES = 300


@lru_cache(maxsize=1)
def positions(scenario: Scenario) -> tuple[Floats, bool]:
    """East and north of each node, the longer side from 0 to 1; and whether that is geography."""
    graph = nx.empty_graph(len(scenario.nodes))
    graph.add_edges_from((link.source, link.target) for link in scenario.links)
    known = _coordinates(scenario)
    is_geographic = 2 * len(known) >= len(graph) and len(set(known.values())) > 1
    if is_geographic:
        points = _beside_neighbours(graph, known)
    else:
        layout = nx.kamada_kawai_layout if _is_small(graph) else _springs
        points = np.array([point for _, point in sorted(layout(graph).items())])
    points -= points.min(axis=0)
    return points / (points.max() or 1), is_geographic


def _is_small(graph: nx.Graph) -> bool:
    return len(graph) <= _MAX_NODES_FOR_DISTANCES and nx.is_connected(graph)


def _springs(graph: nx.Graph) -> dict[int, Floats]:
    return dict(nx.spring_layout(graph, seed=0, iterations=min(50, 50_000 // len(graph))))


def _coordinates(scenario: Scenario) -> dict[int, tuple[float, float]]:
    nodes = list(enumerate(scenario.nodes))
    planar = {at: (n.x, n.y) for at, n in nodes if n.x is not None and n.y is not None}
    earth = {at: (n.lon, n.lat) for at, n in nodes if n.lon is not None and n.lat is not None}
    if len(planar) >= len(earth):
        return planar
    narrowing = math.cos(math.radians(sum(lat for _, lat in earth.values()) / len(earth)))
    return {at: (lon * narrowing, lat) for at, (lon, lat) in earth.items()}


def _beside_neighbours(graph: nx.Graph, known: dict[int, tuple[float, float]]) -> Floats:
    """A node without coordinates is drawn amid its neighbours."""
    points = np.tile(np.mean(list(known.values()), axis=0), (len(graph), 1))
    points[list(known)] = list(known.values())
    floating = [node for node in graph if node not in known and graph[node]]
    for _ in range(30):
        for node in floating:
            points[node] = points[list(graph[node])].mean(axis=0)
    turns = np.array(floating, float)  # A nudge, so that a stub does not hide under its neighbour.
    points[floating] += (
        np.ptp(points, axis=0).max() / 100 * np.column_stack([np.cos(turns), np.sin(turns)])
    )
    return points
