"""The evaluator for rules that deal in whole streams. After a change it redoes everything."""
