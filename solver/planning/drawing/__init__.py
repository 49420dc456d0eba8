"""This folder makes pictures of a network.

`layout` decides where each node goes, and `network` draws the nodes there with their caches and
the loads of their links. Start with `draw_network` in `network`.
"""
