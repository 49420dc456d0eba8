"""The exact search: it decides site by site, and scores only what could beat the best plan.

`regions` orders the nodes and finds sets of them in the graph. `limits` says how many caches each
set must have in any better plan. `tree` lists the placements within those limits. Start reading at
`search`, which scores them.
"""
