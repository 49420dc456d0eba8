"""This folder turns a user's files into a scenario. It knows nothing of loads or of a search.

`scenario` has the plain data that comes out, so start reading there. `readers` turns bytes, frames
and graphs into tables and topologies. `loading` puts those together, as a scenario's keys ask.
"""
