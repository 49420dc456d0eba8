"""This module makes the variants of a scenario: the keys of each, and its name."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import Field, dataclass, fields
from pathlib import Path
from typing import Any, NamedTuple, get_origin

from runner.analysis.wording import value_in_words
from runner.store.files import digest
from runner.store.folder import Variant
from runner.sweep.grid import Axes, Point, axes_of, flattened, key_in, points_of
from solver import InputError, SearchSettings
from solver.api.inputs import (
    FILE_KEYS,
    ModelKeys,
    ProviderKeys,
    ScenarioKeys,
    check_keys,
    field_names,
    overridden,
    settled,
    suggestion,
    with_paths_from,
)

MAX_VARIANTS = 10_000
Keys = dict[str, Any]
_SETS = ("gateways", "pinned", "forbidden")  # Lists whose order means nothing.
# These keys cannot be varied. Each has the advice that the user is given instead.
_NOT_VARIED = {
    "caches": "Give several counts with --caches.",
    "seeds": "Give their number with --seeds.",
    "availability": "To plan for several hit ratios, vary plan_availability.",
    "name": "Variants get their names from their values.",
    "scenario": "Give --scenario once for each.",
    "providers": "Name one key of one provider, as in providers.films.hit_ratio.",
} | dict.fromkeys(field_names(SearchSettings), "`runner study --vary` compares search settings.")


class Change(NamedTuple):
    """A change is what one variant has in place of the scenario's keys."""

    name: str  # Empty for a point of a grid.
    named: Point  # The values from its table of `variants`.
    gridded: Point  # The values from `vary`.

    @property
    def values(self) -> Point:
        return self.named | self.gridded


@dataclass(frozen=True)
class Variation:
    """A variation is a grid, named variants, or each named variant at every point of a grid."""

    axes: Axes
    named: dict[str, Point]

    @classmethod
    def of(cls, keys: Keys) -> "Variation":
        """Read and check the keys `vary` and `variants`."""
        written = axes_of(keys.get("vary") or (), _field_of, MAX_VARIANTS)
        axes = {key: [_value(key, value) for value in values] for key, values in written.items()}
        named = _named_variants(keys.get("variants") or [])
        for name, point in named.items():
            for key in point.keys() & axes.keys():
                raise InputError(f"{key} is both varied and set in the variant {name!r}. Keep one.")
        return cls(axes, named)

    @property
    def keys(self) -> list[str]:
        """These are the keys that any variant sets, each once."""
        named_keys = [key for point in self.named.values() for key in point]
        return list(dict.fromkeys([*named_keys, *self.axes]))

    def changes(self, scenarios: int) -> list[Change]:
        """List each variant's change, unless there are too many for this number of scenarios."""
        named = self.named or {"": {}}
        grid = points_of(self.axes, MAX_VARIANTS, scenarios * len(named))
        return [Change(name, own, point) for name, own in named.items() for point in grid]

    def from_job(self, folder: Path) -> Keys:
        """Give the variation back as keys, with its relative paths made to work from anywhere."""
        axes = {}
        for key, values in self.axes.items():
            axes[key] = [_located(folder, key, value) for value in values]
        named = []
        for name, point in self.named.items():
            located = {key: _located(folder, key, value) for key, value in point.items()}
            named.append({"name": name} | located)
        return {"vary": axes, "variants": named}

    def described(self, base: str, family: str, change: Change, keys: Keys) -> tuple[str, Variant]:
        """Give a variant's name and its row of `variants`, from all its `keys`."""
        stand_ins: Keys = {key: "file" for key in FILE_KEYS if keys.get(key) is not None}
        checked = ScenarioKeys(**keys | stand_ins)
        values = {}
        for key in self.keys:
            if key in FILE_KEYS:
                values[key] = self._file_label(key, keys.get(key))
            else:
                values[key] = _typed(checked, key)
        # In one order and spelling, so that the same variant is known again in a later sweep.
        parts = [f"{key}={value_in_words(values[key])}" for key in sorted(self.axes)]
        name = " ".join(filter(None, [base, change.name, *parts]))
        return name, Variant(base=base, values=values, grid=sorted(self.axes), family=family)

    def _file_label(self, key: str, given: object) -> str | None:
        """Name a file as it was written, and a frame by its number."""
        if isinstance(given, str):
            written = given.written if isinstance(given, _FromJob) else given
            return Path(written).as_posix()
        in_named = [point[key] for point in self.named.values() if key in point]
        for number, value in enumerate([*self.axes.get(key, []), *in_named], 1):
            if value is given:
                return f"#{number}"
        return None if given is None else "#0"

    def family_of(self, keys: Keys) -> str:
        """Make a digest of what all the variants share, which further values leave as it is."""
        fixed = {key: value for key, value in keys.items() if key not in (*self.axes, "currency")}
        fixed |= {key: _contents(fixed[key]) for key in FILE_KEYS if key in fixed}
        with suppress(InputError):  # The keys may be valid only with a variant's values.
            checked = ScenarioKeys(**fixed)
            fixed = {key: getattr(checked, key) for key in fixed}
        defaults = {each.name: each.default for each in fields(ScenarioKeys)}
        chosen = sorted((key, value) for key, value in fixed.items() if value != defaults[key])
        return digest(repr([chosen, sorted(self.axes)]))


class _FromJob(str):
    """This is a path that works from anywhere, and that knows how its job has written it."""

    written: str


def _located(folder: Path, key: str, value: Any) -> Any:
    """Give a value as it is, or as a `_FromJob` if it is a path relative to the job's folder."""
    found = with_paths_from(folder, {key: value})[key]
    if found is value:
        return value
    path = _FromJob(found)
    path.written = value
    return path


def changed(keys: Keys, values: Point) -> Keys:
    """Give a scenario's keys with a variant's values in them."""
    plain = {key: value for key, value in values.items() if "." not in key}
    result = overridden(keys, plain)
    for key, value in values.items():
        if "." in key:
            result["providers"] = deepcopy(result.get("providers") or {})
            _set_in_providers(result["providers"], key, value)
    return result


def _set_in_providers(providers: Mapping[str, Any], key: str, value: Any) -> None:
    """Set a key with dots in its provider's or model's table, in place of those it overrides."""
    provider, model, last = _parts_of(key)
    table = _chosen(providers, provider, key, "provider")
    if model is not None:
        models = {each.get("name", ""): each for each in table.get("caches") or []}
        table = _chosen(models, model, key, "model")
    for written in list(table):
        if key_in(written.lower()) in _replaced_by(last):
            del table[written]
    table[last] = value


def _named_variants(tables: Any) -> dict[str, Point]:
    """Read the tables of `variants`, and give the values of each by its name."""
    is_list = isinstance(tables, list | tuple)
    if not is_list or not all(isinstance(table, Mapping) for table in tables):
        raise InputError("`variants` is no list of tables. Begin each with [[variants]].")
    names = [str(table.get("name", "")).strip() for table in tables]
    for name, count in Counter(names).items():
        if not name or count > 1:
            fault = f"two are named {name!r}" if name else "one has no `name`"
            raise InputError(f"variants: {fault}. Give each its own.")
    return {name: dict(_checked_pairs(table)) for name, table in zip(names, tables, strict=True)}


def _checked_pairs(table: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Give the keys and values that a named variant sets."""
    for key, value in flattened(table):
        if key != "name":
            yield key_in(key), _value(key_in(key), value)


def _field_of(key: str) -> Field[Any]:
    """Find the field that describes a key, and refuse a key that cannot be varied."""
    if key in _NOT_VARIED:
        raise InputError(
            f"{key} cannot be varied. {_NOT_VARIED[key]} In a job file, keys for the whole job "
            "stand above the first heading."
        )
    kind: Any = ScenarioKeys
    last = key
    if key.startswith("providers."):
        _, model, last = _parts_of(key)
        kind = ProviderKeys if model is None else ModelKeys
    known = {each.name: each for each in fields(kind)}
    check_keys({last: None}, known, "--vary" if last == key else f"--vary {key}")
    return known[last]


def _parts_of(key: str) -> tuple[str, str | None, str]:
    """Split providers.NAME.KEY or providers.NAME.caches.MODEL.KEY into NAME, MODEL and KEY."""
    owner, _, last = key.removeprefix("providers.").rpartition(".")
    provider, has_model, model = owner.partition(".caches.")
    if not provider:
        raise InputError(f"{key} cannot be varied. {_NOT_VARIED['providers']}")
    return provider, model if has_model else None, last


def _value(key: str, given: Any) -> Any:
    """Read one value of a key.

    Commas part the values of a key, so a + joins the members of one that is itself a list.
    """
    field = _field_of(key)
    is_list = get_origin(field.type) is tuple or field.name == "gateways"
    if not is_list or not isinstance(given, str):
        return settled(key, given)
    return [] if given.lower() == "none" else given.split("+")


def _chosen(tables: Mapping[str, Any], name: str, key: str, noun: str) -> dict[str, Any]:
    """Give the table of the provider or model that a key names, and refuse an unknown name."""
    if not isinstance(tables.get(name), dict):
        raise InputError(f"{key}: there is no {noun} {name!r}.{suggestion(name, tables)}")
    table: dict[str, Any] = tables[name]
    return table


def _replaced_by(key: str) -> tuple[str, ...]:
    """List the keys that this one overrides. Either form of a size or demand replaces both."""
    for pair in (("gbps", "streams"), ("share", "demand")):
        if key in pair:
            return pair
    return (key,)


def _typed(checked: ScenarioKeys, key: str) -> Any:
    """Give a key's value as it was understood. A list is written as `--vary` takes it."""
    owner: Any = checked
    last = key
    if "." in key:
        provider, model, last = _parts_of(key)
        owner = checked.provider_keys.get(provider)
        if model is not None:
            models = owner.models if owner else None
            owner = next((each for each in models or () if each.name == model), None)
    value = getattr(owner, last, None)
    if isinstance(value, tuple | list):
        members = [str(each) for each in value]
        if last in _SETS:
            members.sort()
        return "+".join(members) or "none"
    return str(value) if isinstance(value, dict) else value


def _contents(given: object) -> str:
    """Give a hash of a file's bytes, or of how any other value prints."""
    is_file = isinstance(given, str) and Path(given).is_file()
    data = Path(str(given)).read_bytes() if is_file else repr(given).encode()
    return hashlib.sha256(data).hexdigest()
