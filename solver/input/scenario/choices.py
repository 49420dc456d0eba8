"""These are the objectives and the assignments that a scenario can name, and the class of each.

The classes go by their paths, so that `--help` can list the names without loading the compiler.
"""

OBJECTIVES = {
    "load": "solver.planning.objectives.load:Load",
    "utilisation": "solver.planning.objectives.utilisation:Utilisation",
    "cost": "solver.planning.objectives.cost:Cost",
}
ASSIGNMENTS = {
    "nearest": "solver.planning.assignments.by_distance:Nearest",
    "fluid": "solver.planning.assignments.by_distance:Fluid",
    "balanced": "solver.planning.assignments.balanced:Balanced",
}
