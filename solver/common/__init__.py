"""These helpers know nothing of the planning problem. They fall into three groups.

The boundary to Numba starts at `kernels`, so read that first. Kernels share `structs` of `arrays`
with Python, reach each other through `calls`, and work with `heaps` and `index_sets`.
`kernel_cache` keeps them on disk, and `numba_internals` has all use of Numba's private names.

What people write is read by `numbers` and `quantities`, which `values` joins for a key or a flag.
`fields` and `shares` check such keys, `errors` words a refusal, and `units` does exact arithmetic.

`tuning` has the tuning numbers, `version` identifies the code, and `summaries` serves notebooks.
"""
