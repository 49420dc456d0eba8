"""What `runner` needs to draw a network. It brings in Matplotlib."""

from solver.drawing.layout import positions
from solver.drawing.network import LOADS, draw_network, load_scale, new_axes

__all__ = ["LOADS", "draw_network", "load_scale", "new_axes", "positions"]
