"""This module has what `runner` needs to draw a network. It brings in Matplotlib."""

from solver.planning.drawing.layout import positions
from solver.planning.drawing.network import LOADS, draw_network, load_scale, new_axes

__all__ = ["LOADS", "draw_network", "load_scale", "new_axes", "positions"]
