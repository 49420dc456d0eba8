"""The `balanced` rule: steering demand optimally, and placing caches for it.

`steering` is the linear programme of one placement in one case, and `whole_streams` rounds its
solution. `shortlist` picks the cases that are worth the work, and `rounded_levels` judges a
placement on them.

Two searches go on from the genetic one. For a level, `level_search` solves the placements that
`proposals` finds within the `cuts` of earlier solutions. For a cost, `cost_search` gets its
placements from `resiting`, and their ports from `ports`. Start reading at `steering`.
"""
