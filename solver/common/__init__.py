"""Helpers that know nothing of the planning problem."""
