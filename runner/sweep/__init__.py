"""A sweep finds the best plan for each count of caches, and stores it in a results folder.

Start reading at `sweep`, which runs one from start to finish. `request` makes a `Sweep` from the
`flags`, with the help of `scenarios`, `variants` and `grid`. The `backlog` is what its folder still
lacks, for which `auto_counts` may choose the counts. The `executor` works that off as `tasks`,
which hand `calls` to the workers and write the `progress` that a `display` shows. `interim` reports
the runs that were cut short, and `earlier_folders` deals with the folders of earlier releases.
"""
