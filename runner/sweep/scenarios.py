"""This module reads the scenarios that a command names, and their variants."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from runner.analysis.wording import value_in_words
from runner.store.folder import Variant
from runner.sweep.variants import Change, Keys, Variation, changed
from solver import InputError, Scenario
from solver.api.inputs import (
    BUNDLED,
    FILE_KEYS,
    Draft,
    ScenarioKeys,
    draft_from,
    field_names,
    keys_of,
    load_draft,
    origin_of,
    scenario_from,
)

Warn = Callable[[str], None]
_MOST_REMARKS = 20  # At most this many remarks on variants are given as warnings.


class Read(NamedTuple):
    """This holds a scenario that is ready to be planned, with the remarks on its files."""

    scenario: Scenario
    remarks: list[str]
    variant: Variant | None = None


def read_drafts(keys: Keys, defaults: Sequence[str]) -> list[Draft]:
    """Read the scenarios that the keys name, or else the defaults, without finishing them."""
    drafts = [load_draft(source, _scenario_keys(keys)) for source in _sources(keys, defaults)]
    _check_names([draft.name for draft in drafts])
    return drafts


def finished(draft: Draft, warn: Warn, is_for_planning: bool = True) -> Scenario:
    """Warn of a draft's remarks, and turn it into a scenario."""
    for remark in draft.remarks:
        warn(f"{draft.name}: {remark}")
    return scenario_from(draft, is_for_planning)


def read_scenarios(keys: Keys, warn: Warn) -> list[Read]:
    """Read every variant of every scenario, so that any fault shows before work starts."""
    variation = Variation.of(keys)
    sources = _sources(keys, list(BUNDLED), variation.keys)
    read: list[Read] = []
    for source in sources:
        if variation.axes or variation.named:
            changes = variation.changes(len(sources))
            read += _variants_of(source, _scenario_keys(keys), variation, changes)
        elif isinstance(source, Scenario) and not _scenario_keys(keys):
            origin = origin_of(source)
            read.append(Read(source, origin.remarks if origin else []))
        else:
            draft = load_draft(source, _scenario_keys(keys))
            read.append(Read(finished(draft, warn), draft.remarks))
    _check_names([each.scenario.name for each in read])
    _warn_of_variants_remarks(read, warn)
    return read


def _warn_of_variants_remarks(read: list[Read], warn: Warn) -> None:
    """Warn of each remark once, however many variants of a scenario have it."""
    remarks = []
    for each in read:
        if each.variant:
            remarks += [f"{each.variant['base']}: {remark}" for remark in each.remarks]
    distinct = list(dict.fromkeys(remarks))
    for remark in distinct[:_MOST_REMARKS]:
        warn(remark)
    left_out = len(distinct) - _MOST_REMARKS
    if left_out > 0:
        warn(f"{left_out:,} more remarks on the variants are in manifest.json.")


def _scenario_keys(keys: Keys) -> Keys:
    return {name: keys[name] for name in field_names(ScenarioKeys) if name in keys}


def _sources(keys: Keys, defaults: Sequence[str], varied: Sequence[str] = ()) -> list[Any]:
    """List what to read the scenarios from, each once.

    Scenario keys alone stand without a file if they name input, and else amend the defaults.
    """
    names_input = {"network", "nodes"} & {*keys, *varied}
    unnamed: Sequence[str | None] = [None] if names_input else defaults
    return list(dict.fromkeys(keys.get("scenario") or unnamed))


def _check_names(names: list[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"Two scenarios are named {name!r}. Give each its own `name`.")


def _variants_of(
    source: Any, own: Keys, variation: Variation, changes: list[Change]
) -> Iterator[Read]:
    """Read a scenario once for each change, and pass over any variant that repeats another."""
    notes: list[str] = []
    shared = keys_of(source, own, notes)
    network = shared.get("network")
    has_one_file = isinstance(network, str) and "network" not in variation.keys
    usual_name = Path(str(network)).stem if has_one_file else "network"
    base = str(shared.get("name") or usual_name)
    family = variation.family_of(shared)
    seen: dict[str, Scenario] = {}
    for change in changes:
        name = base
        try:
            keys = changed(shared, change.values)
            name, variant = variation.described(base, family, change, keys)
            draft = draft_from(keys | {"name": name}, list(notes))
            scenario = scenario_from(draft)
        except InputError as error:
            fault = str(error).removeprefix(f"{name}: ")
            raise InputError(f"In the variant {_as_written(change)} of {base}: {fault}") from None
        if seen.get(name) != scenario:  # 80% and 0.8 are one variant.
            seen[name] = scenario
            yield Read(scenario, draft.remarks, variant)


def _as_written(change: Change) -> str:
    """Name a variant as the user wrote it, for when it is too faulty to have its own name."""

    def written(key: str, value: object) -> str:
        if key in FILE_KEYS and not isinstance(value, str):
            return "(in memory)"
        return "+".join(map(str, value)) if isinstance(value, list) else value_in_words(value)

    values = (f"{key}={written(key, value)}" for key, value in change.gridded.items())
    return " ".join(filter(None, [change.name, *values]))
