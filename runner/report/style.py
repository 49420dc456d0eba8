"""Set the look that all figures share. The colours suit colour-blind readers."""

import io
import warnings
from contextlib import AbstractContextManager
from pathlib import Path

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from runner.store.files import write_atomically

# Okabe and Ito's palette.
BLUE = "#0072b2"
ORANGE = "#e69f00"
GREEN = "#009e73"
RED = "#d55e00"
PURPLE = "#cc79a7"
SKY = "#56b4e9"
SERIES = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY)
GREY = "#555555"

COST_COLOURS = (SKY, GREEN, ORANGE, PURPLE, GREY)  # A stack of the parts of a cost takes these.
MARKERS = "os^Dv"  # Lines take these in turn, so that they differ in more than their colour.
THOUSANDS = "{x:,.10g}"  # This format of an axis groups the digits of large numbers.

# These are in inches.
PAGE_WIDTH = 10.8
HALF_WIDTH = 5.4
USUAL_HEIGHT = 3.4


def styled() -> AbstractContextManager[None]:
    """Draw in our style, and leave the settings of a caller's own figures as they were."""
    return mpl.rc_context(
        {
            "axes.grid": True,
            "axes.axisbelow": True,
            "axes.spines.right": False,
            "axes.spines.top": False,
            "grid.color": "#e6e6e6",
            "legend.frameon": False,
            "svg.fonttype": "none",
            "svg.hashsalt": "runner",
            "text.parse_math": False,  # A name with a $ in it stays text.
        }
    )


def new_chart(
    across: str, up: str, size: tuple[float, float] = (HALF_WIDTH, USUAL_HEIGHT)
) -> tuple[Figure, Axes]:
    """Start a figure with one pair of axes, which have these labels."""
    figure = Figure(figsize=size, layout="constrained")
    return figure, figure.add_subplot(xlabel=across, ylabel=up)


def render(figure: Figure, kind: str) -> bytes:
    """Give a figure as the contents of a "png" or an "svg" file."""
    buffer = io.BytesIO()
    metadata = {"Date": None} if kind == "svg" else None  # A date would make each file differ.
    with warnings.catch_warnings(action="ignore"):  # About letters that the font lacks.
        figure.savefig(buffer, format=kind, dpi=130, metadata=metadata)
    return buffer.getvalue()


def save(figure: Figure, folder: Path, name: str) -> None:
    """Save a figure both as PNG and as SVG."""
    for kind in ("png", "svg"):
        write_atomically(folder / f"{name}.{kind}", render(figure, kind))
