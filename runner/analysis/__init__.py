"""Turn a folder's stored runs into Parquet tables, and those into findings.

`tables` and `detail_tables` derive the tables that `schemas` describes, and `results` writes and
reads them. `findings` picks a scenario's recommended plan. `review` puts further questions to that
plan, and `proofs` says how good it is known to be. Start reading at `findings`.

`claiming` states the findings as the typed values of `claims`, and `sentences` words them. The
modules with `listing` in their names make tables of text, with the phrases of `wording`.

The rest serves single commands: `changes` and `cache_changes` compare two results, the two `whatif`
modules cover failures and roll-outs, and `variants` compares the variants of one scenario.
"""
