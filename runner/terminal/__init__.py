"""Show results and progress in the terminal.

Start reading at `console`, which has the two consoles and makes text safe to print. `summary`
prints the findings of a sweep. While work is going on, `dashboard` shows a sweep or a proof, and
`tracking` shows a plain loop.
"""
