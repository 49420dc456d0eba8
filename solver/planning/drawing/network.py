"""A network with its caches and loads, on Matplotlib axes."""

from collections.abc import Iterable, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize, PowerNorm

from solver.input.scenario.scenario import Scenario
from solver.planning.drawing.layout import positions

# Viridis from light to dark, without the yellow that would vanish on white.
LOADS = ListedColormap(mpl.colormaps["viridis"](np.linspace(0.92, 0, 64)))
_NODE_COLOUR = "#555555"
_CACHE_COLOUR = "#d55e00"


def new_axes() -> Axes:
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
    """Draw it with a key of its own, unless it shares a `scale` with other maps."""
    axes = axes or new_axes()
    own_scale = scale or load_scale(max(link_gbps))
    shares = own_scale(np.array(link_gbps))
    points = positions(scenario)[0]
    ink = min(1, 8 / len(points) ** 0.5)
    segments = [points[[link.source, link.target]] for link in scenario.links]
    widths = ink * (1.5 + 4 * shares)
    axes.add_collection(LineCollection(segments, colors=LOADS(shares), linewidths=widths))
    streams = np.array([node.streams for node in scenario.nodes])
    sizes = ink * (6 + 130 * streams / max(1, streams.max()))

    def mark(nodes: Any, size: Any, label: str, **style: Any) -> None:
        if len(points[nodes]):
            axes.scatter(points[nodes, 0], points[nodes, 1], size, label=label, zorder=2, **style)

    outline = {"facecolors": "white", "edgecolors": _NODE_COLOUR, "linewidths": ink}
    mark(slice(None), sizes, "Node, sized by demand", **outline)
    gateways = sorted({at for each in scenario.all_providers for at in each.gateways})
    mark(gateways, 170, "Gateway", facecolors="none", edgecolors="k", marker="D")
    held = set(sites)
    caches = [at for at, node in enumerate(scenario.nodes) if node.id in held]
    mark(caches, sizes[caches] + 22, "Cache", facecolors=_CACHE_COLOUR, edgecolors="none")
    axes.set_aspect("equal")
    axes.set_axis_off()
    if scale is None:
        colours = ScalarMappable(own_scale, LOADS)
        axes.figure.colorbar(colours, ax=axes, label="Link load, Gb/s", shrink=0.7)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False)
    return axes
