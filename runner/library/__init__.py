"""The library is what `runner` offers to Python programs and notebooks.

Start reading at `sweeping`, which runs a `job` here or in a `separate` process, under a
`progress_line`. `results` reads the folder back.
"""
