"""The exact search: it decides site by site, and scores only what could beat the best plan.

`regions` orders the nodes and finds sets of them in the graph. `needs` says how many caches each
set must have in any better plan, and `limits` lays that out for `tree`, which lists the placements
within those limits. `search` scores them for one count of caches, and `settling` goes through a
run's counts. Start reading at `search`.
"""
