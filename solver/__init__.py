"""Place video caches in an ISP's backhaul so that the busiest link carries the least.

    scenario = solver.load_scenario("bornholm-ring")
    print(solver.solve(scenario, caches=15).plan.max_link_gbps)

The names below are the public API. The modules behind them are not.

The folders follow the data, and each imports only those before it:

- `common` has errors, units, the tuning numbers and the boundary to Numba.
- `input` reads keys and files, and makes a checked `Scenario` of them.
- `model` compiles a scenario, and works out the loads that some caches give.
- `search` looks for a good placement of the caches, with a genetic search on islands.
- `exact` has the lower bounds, the proofs, and the programmes that steer flows.
- `planning` takes a run from its start to its result, and makes a `Plan` of a placement.
- `questions` asks what becomes of a plan when things fail, grow or change.
- `api` has the ways in, for users' programs and for `runner`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from solver.common.errors import InputError
from solver.input.scenario.scenario import Scenario
from solver.search.settings import SearchSettings

if TYPE_CHECKING:
    from solver.api.loading import load_scenario
    from solver.api.public import evaluate, evaluate_many, solve
    from solver.planning.assignments.custom import AssignmentProblem, AssignmentRule
    from solver.planning.following import Progress
    from solver.planning.plan import Plan
    from solver.planning.run import Result

__all__ = [
    "AssignmentProblem",
    "AssignmentRule",
    "InputError",
    "Plan",
    "Progress",
    "Result",
    "Scenario",
    "SearchSettings",
    "evaluate",
    "evaluate_many",
    "load_scenario",
    "solve",
]

# These are imported on first use, so that `runner --help` and workers load only what they need.
_HOMES = {
    "AssignmentProblem": "planning.assignments.custom",
    "AssignmentRule": "planning.assignments.custom",
    "Plan": "planning.plan",
    "Progress": "planning.following",
    "Result": "planning.run",
    "evaluate": "api.public",
    "evaluate_many": "api.public",
    "load_scenario": "api.loading",
    "solve": "api.public",
}


def __getattr__(name: str) -> Any:
    """Import a public name from the module that defines it."""
    if name not in _HOMES:
        raise AttributeError(f"module 'solver' has no attribute {name!r}")
    module = import_module(f"solver.{_HOMES[name]}")
    return getattr(module, name)


def __dir__() -> list[str]:
    return sorted(__all__)
