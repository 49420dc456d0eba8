"""The methods that prove something, or that solve a part of the problem exactly.

`programme` builds linear and integer programmes for HiGHS. `bounds` uses them for values that no
plan can beat, and `steering` for the best flows of a given placement. `proofs` is a tree search
that shows a plan to be optimal. Start reading at `proofs.search`.
"""
