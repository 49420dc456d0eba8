"""Lower bounds: values that no plan can beat.

`relaxation` places whole caches, but lets traffic take any path. `level` builds on it to bound the
highest load or utilisation, with the help of `node_sets` on large networks, and `cost` builds on it
to bound the cost. `window` is a bound on the level that also knows the assignment's rule. Start
reading at `relaxation`.
"""
