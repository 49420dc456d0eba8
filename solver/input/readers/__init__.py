"""These modules read tables and graph files, as people and their programs save them.

Start at `read_table` in `table_file`. Every table takes that one path:

1. `text`, `workbooks` or `parquet` turns a file, or a frame that `in_memory` has copied, into a
   `grid` of cells for each sheet or delimiter.
2. `header_rows` finds the header of each grid, by the synonyms that `columns` matches. `header`
   takes the grid that fits best.
3. The rows below the header become the records of a `table`, which reads their numbers.
   `decimal_marks` tells a decimal point from a comma.
4. `totals`, `table_units`, `directions` and `samples` skip or adjust records.

`node_table`, `link_table`, `traffic_table` and `plan_table` each describe one kind of table in a
`TableKind`. The node table goes on to `node_rows` and `node_doubts`. A network goes through
`graph`, which gives a `Topology` either from a link table or from one of the `formats`.

All readers share one `Reading`, which collects their notes for the user.
"""
