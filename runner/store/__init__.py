"""The store keeps a results folder, so that a sweep is safe to interrupt, resume and extend.

Start reading at `folder`, which holds the manifest and decides what may be added. It has one
`scenario_store` for each scenario, which reads and writes the `records`. Both rest on `files` and
`lock`. For folders of earlier releases, `migrations` brings the records up to date, and
`corrections` finds the runs that may be wrong. `differences` words why a folder refuses a sweep.
"""
