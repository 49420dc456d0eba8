"""Reading the scenarios that a command names, and their variants."""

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
_MOST_REMARKS = 20


class Read(NamedTuple):
    """A scenario that is ready to be planned."""

    scenario: Scenario
    remarks: list[str]
    variant: Variant | None = None


def read_drafts(keys: Keys, defaults: Sequence[str]) -> list[Draft]:
    drafts = [load_draft(source, _own(keys)) for source in _sources(keys, defaults)]
    _check_names([draft.name for draft in drafts])
    return drafts


def finished(draft: Draft, warn: Warn, is_for_planning: bool = True) -> Scenario:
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
            read += _variants_of(source, _own(keys), variation, changes)
        elif isinstance(source, Scenario) and not _own(keys):
            origin = origin_of(source)
            read.append(Read(source, origin.remarks if origin else []))
        else:
            draft = load_draft(source, _own(keys))
            read.append(Read(finished(draft, warn), draft.remarks))
    _check_names([each.scenario.name for each in read])
    of_variants = [(each.variant["base"], each.remarks) for each in read if each.variant]
    distinct = dict.fromkeys(f"{base}: {each}" for base, own in of_variants for each in own)
    for remark in list(distinct)[:_MOST_REMARKS]:
        warn(remark)
    if len(distinct) > _MOST_REMARKS:
        warn(
            f"{len(distinct) - _MOST_REMARKS:,} more remarks on the variants are in manifest.json."
        )
    return read


def _own(keys: Keys) -> Keys:
    return {name: keys[name] for name in field_names(ScenarioKeys) if name in keys}


def _sources(keys: Keys, defaults: Sequence[str], varied: Sequence[str] = ()) -> list[Any]:
    """Scenario keys alone stand without a file if they name input, and else amend the defaults."""
    names_input = {"network", "nodes"} & {*keys, *varied}
    return list(dict.fromkeys(keys.get("scenario") or ([None] if names_input else defaults)))


def _check_names(names: list[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"Two scenarios are named {name!r}. Give each its own `name`.")


def _variants_of(
    source: Any, own: Keys, variation: Variation, changes: list[Change]
) -> Iterator[Read]:
    notes: list[str] = []
    shared = keys_of(source, own, notes)
    network = shared.get("network")
    has_one_file = isinstance(network, str) and "network" not in variation.keys
    base = str(shared.get("name") or (Path(str(network)).stem if has_one_file else "network"))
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
    def written(key: str, value: object) -> str:
        if key in FILE_KEYS and not isinstance(value, str):
            return "(in memory)"
        return "+".join(map(str, value)) if isinstance(value, list) else value_in_words(value)

    values = (f"{key}={written(key, value)}" for key, value in change.gridded.items())
    return " ".join(filter(None, [change.name, *values]))
