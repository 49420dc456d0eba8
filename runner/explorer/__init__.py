"""`runner explore` shows a plan in the browser, with the evaluator behind it.

Start reading at `server`. It sends the `page`, and its `guard` lets in only that. The page keeps
the edits, and sends them with every question as a `state`. So the server keeps nothing that a bad
request could spoil. `answers` has what follows each edit, `reasons` what a click asks, and
`replanning` and `saving` the rest. The page's scripts are in `report/templates/scripts`.
"""
