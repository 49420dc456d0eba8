"""The look that all figures share. The colours suit colour-blind readers."""

import io
import warnings
from contextlib import AbstractContextManager
from pathlib import Path

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from runner.store.files import write_atomically

# Okabe and Ito's palette.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#56b4e9",
)
SERIES = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY)
GREY = "#555555"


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


def new_chart(across: str, up: str, size: tuple[float, float] = (5.4, 3.4)) -> tuple[Figure, Axes]:
    figure = Figure(figsize=size, layout="constrained")
    return figure, figure.add_subplot(xlabel=across, ylabel=up)


def render(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # About letters that the font lacks.
        figure.savefig(
            buffer, format=kind, dpi=130, metadata={"Date": None} if kind == "svg" else None
        )
    return buffer.getvalue()


def save(figure: Figure, folder: Path, name: str) -> None:
    for kind in ("png", "svg"):
        write_atomically(folder / f"{name}.{kind}", render(figure, kind))
