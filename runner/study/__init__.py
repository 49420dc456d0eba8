"""Comparing and tuning search settings, as sweeps that share one set of workers."""
