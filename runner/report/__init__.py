"""The HTML report, and the figures and CSV files that can be saved beside it."""
