"""What `runner` needs to read a request and to word its results. It imports nothing heavy."""

from solver.assignments import assignment_of
from solver.bounds.bound import Bound, is_refuted
from solver.common.errors import listing
from solver.common.fields import check_fields, check_keys, choices_of, field_names, option
from solver.common.units import MAX_CACHES, exact_sum
from solver.common.version import VERSION, source_digest
from solver.loading.draft import Draft
from solver.loading.keys import BUILT_NETWORKS, FILE_KEYS, ScenarioKeys, checked_kinds
from solver.loading.load import BUNDLED, load_draft, overridden, with_paths_from
from solver.objectives import objective_of
from solver.readers.plan_table import read_plan_rows
from solver.readers.reading import Reading
from solver.readers.toml import read_toml
from solver.scenario.cases import Case, cases_by_name, cases_of
from solver.scenario.placements import check_count, entry_of, objection_to, read_entries
from solver.search.settings import PRESETS

__all__ = [
    "BUILT_NETWORKS",
    "BUNDLED",
    "FILE_KEYS",
    "MAX_CACHES",
    "PRESETS",
    "VERSION",
    "Bound",
    "Case",
    "Draft",
    "Reading",
    "ScenarioKeys",
    "assignment_of",
    "cases_by_name",
    "cases_of",
    "check_count",
    "check_fields",
    "check_keys",
    "checked_kinds",
    "choices_of",
    "entry_of",
    "exact_sum",
    "field_names",
    "is_refuted",
    "listing",
    "load_draft",
    "objection_to",
    "objective_of",
    "option",
    "overridden",
    "read_entries",
    "read_plan_rows",
    "read_toml",
    "source_digest",
    "with_paths_from",
]
