"""The main job: what a sweep is asked to do, and the tasks that do it."""
