"""What a sweep with `--vary` adds.

`columns` puts each variant's values in the tables. `crossing` tries each variant's plan under the
others. `overview` gathers both, and `sentences` words it.
"""
