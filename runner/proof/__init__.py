"""`runner prove` runs exact searches on a sweep's pool, against the plans in its folder.

Start reading at `goal`, which is one proof and its record. `proving` sizes the goals up, and makes
their subtrees tasks.
"""
