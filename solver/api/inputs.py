"""What `runner` needs to read a request and to word its results. It imports nothing heavy."""

from solver.assignments import assignment_of
from solver.bounds.bound import Bound
from solver.common.errors import listing
from solver.common.fields import check_fields, check_keys, choices_of, field_names, option
from solver.common.units import MAX_CACHES
from solver.common.version import VERSION, source_digest
from solver.loading.draft import Draft
from solver.loading.keys import BUILT_NETWORKS, ScenarioKeys, checked_kinds
from solver.loading.load import BUNDLED, load_draft, overridden, with_paths_from
from solver.objectives import Objective, objective_of
from solver.readers.toml import read_toml
from solver.scenario.cases import cases_of
from solver.search.settings import PRESETS
from solver.whatif.as_built import as_built

__all__ = [
    "BUILT_NETWORKS",
    "BUNDLED",
    "MAX_CACHES",
    "PRESETS",
    "VERSION",
    "Bound",
    "Draft",
    "Objective",
    "ScenarioKeys",
    "as_built",
    "assignment_of",
    "cases_of",
    "check_fields",
    "check_keys",
    "checked_kinds",
    "choices_of",
    "field_names",
    "listing",
    "load_draft",
    "objective_of",
    "option",
    "overridden",
    "read_toml",
    "source_digest",
    "with_paths_from",
]
