"""From stored runs to the Parquet tables, and from those to findings."""
