"""Write the HTML report, and the workbook, figures and CSV files that can be saved beside it.

Start reading at `page`, which fills `templates/report.html`. Its figures come from `charts`,
`plan_charts` and `variant_charts`, in the look of `style`, and its map's data from `network_map`.
`front_end` has what the page shares with the explorer, and `templates/scripts` the code of both.

`workbook` writes the rows of `sheets` to plan.xlsx. `export` saves figures and tables as files of
their own, and `jobs` turns a scenario back into the files of a job.
"""
