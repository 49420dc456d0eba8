"""The evaluator for `fluid`. After a change it redoes only what the change touches."""
