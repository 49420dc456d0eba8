"""What `runner` needs to read a request and to word its results. It imports nothing heavy."""

from solver.assignments import assignment_of
from solver.bounds.bound import TOLERANCE, Bound, is_refuted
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
from solver.loading.draft import Draft
from solver.loading.keys import BUILT_NETWORKS, FILE_KEYS, ScenarioKeys, checked_kinds
from solver.loading.load import (
    BUNDLED,
    draft_from,
    keys_of,
    load_draft,
    overridden,
    settled,
    with_paths_from,
)
from solver.loading.origins import origin_of
from solver.loading.plans import caches_in_file, listed_caches
from solver.loading.provider_keys import ModelKeys, ProviderKeys
from solver.objectives import objective_of
from solver.planning.plan import is_past_limit, rank_of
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
    "settled",
    "source_digest",
    "suggestion",
    "with_paths_from",
]
