"""This folder has the ways into the solver.

Start with `public` and `loading`, which are behind the names that `solver` exports to users'
programs. The `runner` command goes through four others: `inputs` to read a request, `work` for its
computing, `exploring` for the explorer, and `drawing` for maps. They are apart so that a command
imports only what it needs. `warm_up` compiles the kernels ahead of the work.
"""
