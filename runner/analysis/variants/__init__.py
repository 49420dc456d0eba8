"""Compare the variants of a scenario that a sweep with `--vary` makes.

`columns` puts each variant's values in the tables. `crossing` tries each variant's plan under the
others. `overview` gathers both, and `sentences` words it. Start reading at `overview`.
"""
