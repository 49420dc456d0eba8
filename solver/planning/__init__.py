"""From a scenario to plans: evaluating a placement, and running the searches."""
