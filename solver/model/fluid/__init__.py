"""This is the evaluator for `fluid`. After a change it redoes only what the change touches.

Read `parts.py` and `rule.py` first, for what is computed. The demand falls into *parts*, which are
assigned one by one. All of a part's demand rises together, from none at time 0 to all at time 1,
and new streams use the nearest source with room. A site *closes* when it is full. A *solution* is
little more than the time at which each site closes, since every flow follows from those times.

The other modules avoid running that rule on the whole network:

- `region.py` runs it on the nodes around a change, and widens that region until no site outside it
  would close at another time.
- `difference.py` turns the region's flows, before and after, into a difference in loads. After a
  failure it adds the `detours` of the routes that cross the damage. `gateways.py` says which
  gateways a node then uses.
- `changes.py` puts those two steps together, for a move and for a failure.
- `kept.py` holds the intact solutions, and each failure's difference. A move drops only the
  differences that depend on something that it touched.
- `evaluator.py` loads a case from what is kept, and works out what is missing.

The search needs only loads. When a table wants the flows too, the rule runs on the whole network,
and `listing.py` reads them off.
"""
