"""Draw the objective against each key that was varied, and a heat map for two."""

import math
from itertools import cycle
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from runner.analysis.variants.columns import PREFIX
from runner.analysis.variants.overview import Family
from runner.analysis.wording import value_in_words
from runner.report.charts import objective_label
from runner.report.style import BLUE, MARKERS, SERIES, THOUSANDS, new_chart
from solver.api.drawing import LOADS

_MOST_LABELS = 12  # One axis has at most so many.
_MOST_CELLS_WITH_FIGURES = 6  # A heat map with more along either side has no figures in its cells.
_DARK_FROM = 0.4  # From this share of the way up the colour scale, figures are written in white.


def variant_charts_of(family: Family) -> dict[str, Figure]:
    """Give a family's charts by name. There are none if its variants' objectives differ."""
    if family.objective is None:
        return {}
    charts = {f"by-{key}": against(family, key) for key in family.keys}
    if len(family.effects) > 1:
        strongest, second, *_ = family.effects
        charts["heat-map"] = heat_map(family, strongest, second)
    return charts


def against(family: Family, key: str) -> Figure:
    """Draw a line for each value of the other keys, or where those are many, their range."""
    figure, axes = new_chart(key, objective_label(family.variants[0].scenario))
    column = family.frame[PREFIX + key]
    values = _values_of(column)
    # Numbers lie on a scale. Any other values are set out evenly, and joined by dots.
    is_scale = column.dtype.is_numeric() and not column.null_count()
    places = column if is_scale else [values.index(each) for each in column]
    frame = family.frame.with_columns(place=pl.Series(places)).sort("place")
    others = [each for each in family.keys if each != key]
    lines = frame.partition_by([PREFIX + each for each in others], as_dict=True) if others else {}
    style = "-" if is_scale else ":"
    if 0 < len(lines) <= len(SERIES):
        for (other_values, line), colour, marker in zip(lines.items(), SERIES, cycle(MARKERS)):
            label = ", ".join(map(value_in_words, other_values))
            axes.plot(line["place"], line["result"], style, marker=marker, c=colour, label=label)
        axes.legend(title=", ".join(others), fontsize="small", title_fontsize="small")
    else:
        _draw_mean(axes, frame, style, with_range=bool(others))
    if not is_scale:
        axes.set_xticks(*_ticks(values))
    axes.set_ylim(bottom=0)
    axes.yaxis.set_major_formatter(THOUSANDS)
    return figure


def _draw_mean(axes: Axes, frame: pl.DataFrame, style: str, with_range: bool) -> None:
    """Draw the mean result at each place on the axis, and if asked its lowest and highest."""
    result = pl.col("result")
    spread = frame.group_by("place", maintain_order=True).agg(
        result.mean(), low=result.min(), high=result.max()
    )
    axes.plot(spread["place"], spread["result"], style, marker="o", c=BLUE, label="Mean")
    if with_range:
        axes.vlines(spread["place"], spread["low"], spread["high"], BLUE, alpha=0.4, label="Range")
        axes.legend()


def heat_map(family: Family, across: str, up: str) -> Figure:
    """Draw the result against two keys. Any further keys are averaged."""
    figure, axes = new_chart(across, up)
    columns = _values_of(family.frame[PREFIX + across])
    rows = _values_of(family.frame[PREFIX + up])
    cells = np.full((len(rows), len(columns)), np.nan)
    means = family.frame.group_by(PREFIX + up, PREFIX + across).agg(pl.mean("result"))
    for row, column, result in means.rows():
        cells[rows.index(row), columns.index(column)] = result
    image = axes.imshow(cells, cmap=LOADS, origin="lower", aspect="auto")
    axes.set_xticks(*_ticks(columns))
    axes.set_yticks(*_ticks(rows))
    axes.grid(False)
    label = objective_label(family.variants[0].scenario)
    figure.colorbar(image, label=f"{label} (mean)" if len(family.keys) > 2 else label)
    if max(cells.shape) <= _MOST_CELLS_WITH_FIGURES:
        _write_figures(axes, cells)
    return figure


def _write_figures(axes: Axes, cells: NDArray[np.float64]) -> None:
    """Write each cell's value in it, in an ink that shows on its colour."""
    lowest = np.nanmin(cells)
    dark_from = lowest + _DARK_FROM * (np.nanmax(cells) - lowest)
    for row, column in np.argwhere(~np.isnan(cells)):
        value = cells[row, column]
        ink = "white" if value > dark_from else "black"
        text = f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"
        axes.text(column, row, text, ha="center", va="center", color=ink)


def _values_of(column: pl.Series) -> list[Any]:
    """List a key's distinct values: sorted if they are numbers, and else as they were given."""
    distinct = column.unique(maintain_order=True)
    return (distinct.sort() if column.dtype.is_numeric() else distinct).to_list()


def _ticks(values: list[Any]) -> tuple[list[int], list[str]]:
    """Give the places and labels of an axis's ticks, thinned out if the values are many."""
    step = math.ceil(len(values) / _MOST_LABELS)
    places = list(range(0, len(values), step))
    return places, [value_in_words(values[at]) for at in places]
