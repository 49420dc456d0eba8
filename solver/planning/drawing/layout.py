"""This module decides where to draw each node."""

import math
from functools import lru_cache

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from solver.input.scenario.scenario import Scenario

Floats = NDArray[np.float64]

_MAX_NODES_FOR_DISTANCES = 300  # A larger network is laid out by springs, and not by distances.
_MOST_SPRING_ROUNDS = 50  # The springs get so many rounds to settle,
_SPRING_WORK = 50_000  # but no more nodes × rounds than this.
_AVERAGING_ROUNDS = 30  # A node without coordinates moves amid its neighbours so many times.
_NUDGES_ACROSS = 100  # The map's longer side is so many times the nudge that such a node gets.


@lru_cache(maxsize=1)
def positions(scenario: Scenario) -> tuple[Floats, bool]:
    """Give how far east and north each node is, and say whether that is geography.

    The longer side of the map runs from 0 to 1.
    """
    graph = nx.empty_graph(len(scenario.nodes))
    graph.add_edges_from((link.source, link.target) for link in scenario.links)
    known = _coordinates(scenario)
    are_half_known = 2 * len(known) >= len(graph)
    is_geographic = are_half_known and len(set(known.values())) > 1
    points = _beside_neighbours(graph, known) if is_geographic else _by_links_alone(graph)
    points -= points.min(axis=0)
    longer_side = points.max() or 1
    return points / longer_side, is_geographic


def _by_links_alone(graph: nx.Graph) -> Floats:
    """Lay out a network that has too few coordinates to go by."""
    if len(graph) <= _MAX_NODES_FOR_DISTANCES and nx.is_connected(graph):
        layout = nx.kamada_kawai_layout(graph)
    else:
        rounds = min(_MOST_SPRING_ROUNDS, _SPRING_WORK // len(graph))
        layout = nx.spring_layout(graph, seed=0, iterations=rounds)
    return np.array([layout[node] for node in sorted(layout)])


def _coordinates(scenario: Scenario) -> dict[int, tuple[float, float]]:
    """Give the nodes' points on a plane, from the kind of coordinates that more of them have."""
    planar = {}
    on_earth = {}
    for number, node in enumerate(scenario.nodes):
        if node.x is not None and node.y is not None:
            planar[number] = (node.x, node.y)
        if node.lon is not None and node.lat is not None:
            on_earth[number] = (node.lon, node.lat)
    if len(planar) >= len(on_earth):
        return planar
    mean_latitude = sum(lat for _, lat in on_earth.values()) / len(on_earth)
    narrowing = math.cos(math.radians(mean_latitude))  # Meridians draw together toward a pole.
    return {number: (lon * narrowing, lat) for number, (lon, lat) in on_earth.items()}


def _beside_neighbours(graph: nx.Graph, known: dict[int, tuple[float, float]]) -> Floats:
    """Put the `known` nodes at their coordinates, and each of the others amid its neighbours."""
    centre = np.mean(list(known.values()), axis=0)
    points = np.tile(centre, (len(graph), 1))
    points[list(known)] = list(known.values())
    floating = [node for node in graph if node not in known and graph[node]]
    for _ in range(_AVERAGING_ROUNDS):
        for node in floating:
            neighbours = list(graph[node])
            points[node] = points[neighbours].mean(axis=0)

    # Each is nudged at an angle of its own, so that a stub does not hide under its neighbour.
    angles = np.array(floating, float)
    nudge = np.ptp(points, axis=0).max() / _NUDGES_ACROSS
    points[floating] += nudge * np.column_stack([np.cos(angles), np.sin(angles)])
    return points
