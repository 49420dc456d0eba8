"""This module has what `runner` needs to read a request and to word its results.

It imports nothing heavy.
"""

from solver.api.loading import draft_from, keys_of, load_draft, scenario_from
from solver.common.errors import listing, suggestion
from solver.common.fields import (
    check_fields,
    check_keys,
    choices_of,
    field_names,
    is_number,
    option,
)
from solver.common.summaries import as_html
from solver.common.units import MAX_CACHES, exact, exact_sum, money
from solver.common.values import read_value
from solver.common.version import VERSION, source_digest
from solver.input.loading.draft import Draft
from solver.input.loading.keys import BUILT_NETWORKS, FILE_KEYS, ScenarioKeys, checked_kinds
from solver.input.loading.origins import origin_of
from solver.input.loading.plans import caches_in_file, listed_caches
from solver.input.loading.provider_keys import ModelKeys, ProviderKeys
from solver.input.loading.sources import (
    BUNDLED,
    overridden,
    settled,
    with_paths_from,
)
from solver.input.readers.reading import Reading
from solver.input.readers.toml import read_toml
from solver.input.scenario.cases import Case, cases_by_name, cases_of
from solver.input.scenario.placements import check_count, entry_of, objection_to, read_entries
from solver.planning.assignments import assignment_of
from solver.planning.objectives import objective_of
from solver.planning.plan import is_past_limit, rank_of
from solver.search.bound import TOLERANCE, Bound, is_refuted
from solver.search.settings import PRESETS

__all__ = [
    "BUILT_NETWORKS",
    "BUNDLED",
    "FILE_KEYS",
    "MAX_CACHES",
    "PRESETS",
    "TOLERANCE",
    "VERSION",
    "Bound",
    "Case",
    "Draft",
    "ModelKeys",
    "ProviderKeys",
    "Reading",
    "ScenarioKeys",
    "as_html",
    "assignment_of",
    "caches_in_file",
    "cases_by_name",
    "cases_of",
    "check_count",
    "check_fields",
    "check_keys",
    "checked_kinds",
    "choices_of",
    "draft_from",
    "entry_of",
    "exact",
    "exact_sum",
    "field_names",
    "is_number",
    "is_past_limit",
    "is_refuted",
    "keys_of",
    "listed_caches",
    "listing",
    "load_draft",
    "money",
    "objection_to",
    "objective_of",
    "option",
    "origin_of",
    "overridden",
    "rank_of",
    "read_entries",
    "read_toml",
    "read_value",
    "scenario_from",
    "settled",
    "source_digest",
    "suggestion",
    "with_paths_from",
]
