"""`runner prove`: exact searches on a sweep's pool, against the plans in its folder.

A `goal` is one proof and its record. `proving` sizes the goals up, and makes their subtrees tasks.
"""
