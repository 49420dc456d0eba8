"""A study compares or tunes search settings, as sweeps that share one set of workers.

Start reading at `study`, which reads the `flags` and has `trials` run each setting as a sweep.
Under `--auto`, `tuning` chooses the settings to try. `comparison` presents the runs.
"""
