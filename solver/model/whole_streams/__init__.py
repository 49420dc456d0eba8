"""This is the evaluator for rules that deal in whole streams. A change redoes the whole case.

Start with `sites.py`, which says what such a rule is given and what it fills in. `evaluator.py`
opens a case's sites, calls the rule, and puts its flows on the links. It sends what is left, and
the misses, from the gateways. `kept.py` holds the little that it can use again.

There are two rules here. `in_python.py` calls back a Python function, as `balanced` and a user's
own rule need. The other is `nearest`, under which the nodes take turns at their nearest site with
room. That would take thousands of rounds to play, so it is computed site by site:

- `nearest.py` has the main loop, which closes the site that fills first and moves its clients on.
- `clients.py` has the records of the clients and the sites that it works on.
- `prediction.py` finds the turn on which one site fills. It looks in `filling_memo.py` first, and
  otherwise has `filling.py` pass over most of the rounds and play the last few.
"""
