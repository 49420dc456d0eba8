"""Linear and integer programmes, and the blocks that bounds and steering build them from.

`programme` hands variables and rows to HiGHS, and `levels` gives the units in which they count.
`tolls` turns routes into columns, and prices them. `blocks` uses all three to add caches, flows
and purchases to a programme. Start reading at `programme`, and then at `blocks`.
"""
