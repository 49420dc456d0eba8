"""This folder turns a scenario into plans.

Start with `plan`, which has the records that users get. `evaluation` makes a `Plan` of given
caches, with rows from `tabulation` and `purchases`. `run` leads the searches that choose the
caches. `following` reports on a run, `snapshots` saves it, and `proving` bounds and proves its
plan. The scenario's entries in `objectives` and `assignments` decide what all of these go by.

`built` is a plan with its ports in place, which is what `solver.questions` asks about. Beside
these, `baselines` places caches in obvious ways, `batches` scores many placements at once,
`measurements` explains measured loads, and `drawing` makes maps.
"""
