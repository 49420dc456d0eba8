"""This folder holds what is to be planned, as plain data: a network, its demand and the rules.

Start at `scenario`. A `Scenario` is made of the nodes and links of `network` and the cache models
of `providers`, and it names its objective and its assignment from `choices`. `storing` has the
form in which a results folder keeps it.

The rest is worked out from a scenario. `failures` says what can fail, `cases` lists the cases that
a plan is judged on, and `draws` makes forecasts that are off. `placements` and `pins` read the
caches that people name, and check that they make a valid plan.
"""
