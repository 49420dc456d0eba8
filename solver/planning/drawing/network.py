"""This module draws a network with its caches and loads, on Matplotlib axes."""

from collections.abc import Iterable, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize, PowerNorm

from solver.common.arrays import Floats
from solver.input.scenario.scenario import Scenario
from solver.planning.drawing.layout import positions

# Viridis from light to dark, without the yellow that would vanish on white.
LOADS = ListedColormap(mpl.colormaps["viridis"](np.linspace(0.92, 0, 64)))
_NODE_COLOUR = "#555555"
_CACHE_COLOUR = "#d55e00"

_FULL_SIZE_NODES = 64  # With more nodes than this, lines and marks shrink to leave them room.
# These widths are in points.
_IDLE_LINK_WIDTH = 1.5
_LOAD_WIDTH = 4  # A link at the top of the scale is so much wider.
# These areas are in square points.
_IDLE_NODE_AREA = 6
_DEMAND_AREA = 130  # The node with the most demand is so much larger.
_CACHE_AREA = 22  # A cache's mark is so much larger than its node's.
_GATEWAY_AREA = 170


def new_axes() -> Axes:
    """Make the axes of a new figure."""
    from matplotlib import pyplot  # Its figures are those that a notebook shows.

    return pyplot.figure(layout="constrained").add_subplot()


def load_scale(highest_gbps: float) -> Normalize:
    """Spread the colours by the square root, so that small loads can be told apart."""
    return PowerNorm(0.5, 0, highest_gbps or 1)


def draw_network(
    scenario: Scenario,
    sites: Iterable[str],
    link_gbps: Sequence[float],
    axes: Axes | None,
    scale: Normalize | None = None,
) -> Axes:
    """Draw a network on these axes or on new ones, and return the axes.

    The map gets a key of its own, unless it shares a `scale` with other maps.
    """
    axes = axes or new_axes()
    used_scale = scale or load_scale(max(link_gbps))
    points, _ = positions(scenario)
    shrinking = min(1, _FULL_SIZE_NODES**0.5 / len(points) ** 0.5)
    _draw_links(axes, scenario, points, used_scale(np.array(link_gbps)), shrinking)
    _draw_nodes(axes, scenario, points, set(sites), shrinking)
    axes.set_aspect("equal")
    axes.set_axis_off()
    if scale is None:
        colours = ScalarMappable(used_scale, LOADS)
        axes.figure.colorbar(colours, ax=axes, label="Link load, Gb/s", shrink=0.7)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False)
    return axes


def _draw_links(
    axes: Axes, scenario: Scenario, points: Floats, shares: Floats, shrinking: float
) -> None:
    """Draw each link darker and wider by its load, which is given as a share of the scale."""
    segments = [points[[link.source, link.target]] for link in scenario.links]
    widths = shrinking * (_IDLE_LINK_WIDTH + _LOAD_WIDTH * shares)
    axes.add_collection(LineCollection(segments, colors=LOADS(shares), linewidths=widths))


def _draw_nodes(
    axes: Axes, scenario: Scenario, points: Floats, sites: set[str], shrinking: float
) -> None:
    """Draw each node larger by its demand, and mark the gateways and the sites."""
    streams = np.array([node.streams for node in scenario.nodes])
    areas = shrinking * (_IDLE_NODE_AREA + _DEMAND_AREA * streams / max(1, streams.max()))
    outline = {"facecolors": "white", "edgecolors": _NODE_COLOUR, "linewidths": shrinking}
    _mark(axes, points, areas, "Node, sized by demand", outline)

    gateways = sorted({node for provider in scenario.all_providers for node in provider.gateways})
    diamond = {"facecolors": "none", "edgecolors": "k", "marker": "D"}
    _mark(axes, points[gateways], _GATEWAY_AREA, "Gateway", diamond)

    with_caches = [number for number, node in enumerate(scenario.nodes) if node.id in sites]
    disc = {"facecolors": _CACHE_COLOUR, "edgecolors": "none"}
    _mark(axes, points[with_caches], areas[with_caches] + _CACHE_AREA, "Cache", disc)


def _mark(
    axes: Axes, points: Floats, areas: Floats | float, label: str, style: dict[str, Any]
) -> None:
    """Draw marks above the links. If there are none, the key gets no entry for them."""
    if len(points):
        axes.scatter(points[:, 0], points[:, 1], areas, label=label, zorder=2, **style)
