"""This module warns of keys that are valid, but are unlikely to say what was meant."""

from collections.abc import Iterator, Mapping
from typing import Any

from solver.common.shares import growth_as_factor
from solver.common.values import read_value
from solver.input.loading.draft import Draft

_FIRST_CALENDAR_YEAR = 1000  # A lower number in `years` was probably meant as a count of years.
_KEYS_OF_SCENARIO_AND_PROVIDER = ("growth", "transit_cost")


def doubts_about_keys(draft: Draft, written: Mapping[str, Any]) -> Iterator[str]:
    """Give a warning for each doubt. Only the keys as `written` tell a default from a choice."""
    options = draft.options
    weights = {way.weight for link in draft.links for way in link.directions} - {None}
    if "metric" not in written and len(weights) > 1:
        yield (
            "The links have weights, but paths go by hops. Set metric = 'weight' to follow the "
            "weights, or metric = 'hops' if that is meant."
        )
    if len(options.years) == 1 and options.years[0] < _FIRST_CALENDAR_YEAR:
        yield (
            f"years = {options.years[0]} plans that one year, so nothing grows. For several years, "
            "give the first and the last: 2027..2031."
        )
    yield from _factors_for_growth(draft, written)
    yield from _keys_below_a_provider(draft, written)


def _factors_for_growth(draft: Draft, written: Mapping[str, Any]) -> Iterator[str]:
    """Warn of each growth that may have been meant as a factor."""
    given = {key: written.get(key) for key in ("growth", "background_growth")}
    for name, table in (draft.options.providers or {}).items():
        given[f"providers.{name}: growth"] = table.get("growth")
    for key, value in given.items():
        if value is not None and "%" not in str(value):
            yield from growth_as_factor(key, read_value(key, str(value), "share"))


def _keys_below_a_provider(draft: Draft, written: Mapping[str, Any]) -> Iterator[str]:
    """Warn of a key that only the last provider has, and that may be meant for the scenario.

    A key at the end of a file belongs to the last provider, and some are valid there.
    """
    if not draft.providers:
        return
    *others, last = draft.options.provider_keys.values()
    has_all_demand = not others and last.share in (None, 1)
    for key in _KEYS_OF_SCENARIO_AND_PROVIDER:
        is_its_alone = getattr(last, key) and all(getattr(each, key) is None for each in others)
        if is_its_alone and key not in written and not has_all_demand:
            yield (
                f"`{key}` is set only for the last provider, {draft.providers[-1].name}. If it is "
                f"for all demand, move it to the top of the file. If not, write {key} = 0 there."
            )
