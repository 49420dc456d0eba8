"""The keys of a `[providers.NAME]` table, and of each of its cache models."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from solver.common.errors import InputError
from solver.common.fields import check_fields, check_keys, field_names, option
from solver.common.shares import checked_share
from solver.common.units import MAX_STREAMS, exact_sum
from solver.input.scenario.providers import Misses

MAX_PROVIDERS, MAX_MODELS = 100, 250


@dataclass(frozen=True, kw_only=True)
class ModelKeys:
    """What is left out is the scenario's."""

    name: str | None = option(None, "Unique in the scenario.")
    gbps: float | None = option(None, "What one serves.", measure="Gb/s", gt=0, le=1e9)
    streams: int | None = option(None, "The same in streams.", ge=1, le=1000 * MAX_STREAMS)
    cost: float | None = option(None, "The price of one.", ge=0, le=1e15)
    yearly_cost: float | None = option(None, "The running cost of one.", ge=0, le=1e15)
    existing: dict[str, int] | str | None = option(None, "Counts by node, or a column of them.")

    def __post_init__(self) -> None:
        check_fields(self)
        if not (self.name or "").strip():
            raise InputError("a model has no `name`. Give each its own.")
        if (self.gbps is None) == (self.streams is None):
            raise InputError(f"{self.name} needs a size. Give `gbps` or `streams`, and not both.")
        if isinstance(self.existing, dict) and min(self.existing.values(), default=0) < 0:
            raise InputError(f"`existing` of {self.name} has a negative count. Write 0 or more.")


@dataclass(frozen=True, kw_only=True)
class ProviderKeys:
    """What is left out is the scenario's. With no `share` or `demand`, a long table has that."""

    share: float | None = option(None, "Of each node's demand.", measure="share", ge=0, le=1)
    demand: str | None = option(None, "The node table's column for it.")
    hit_ratio: float | None = option(
        None, "The share that its caches hold.", measure="share", ge=0, le=1
    )
    misses: Misses = option("client", "Who fetches a miss.")
    gateways: tuple[str | tuple[float, float], ...] | None = option(None, "Where misses enter.")
    growth: float | None = option(None, "In a year, as a share.")
    transit_cost: float | None = option(None, "For each Gb/s from its gateways.", ge=0, le=1e15)
    caches: list[dict[str, Any]] | None = option(None, "Its models.")

    def __post_init__(self) -> None:
        if isinstance(self.gateways, str | int):
            object.__setattr__(self, "gateways", (self.gateways,))
        object.__setattr__(self, "growth", checked_share("growth", self.growth))
        check_fields(self)
        if self.share is not None and self.demand is not None:
            raise InputError("both `share` and `demand` are given. Keep one.")

    @cached_property
    def models(self) -> list[ModelKeys] | None:
        return self.caches and [_made(ModelKeys, each, "caches") for each in self.caches]  # type: ignore[return-value]


def provider_keys(
    tables: Mapping[str, Any], scenario_keys: Sequence[str]
) -> dict[str, ProviderKeys]:
    """Each provider's, once they are known to go together."""
    providers, names = {}, Counter[str]()
    for name, table in tables.items():
        if not name.strip():
            raise InputError("providers: one has no name. Write [providers.NAME].")
        _refuse_misplaced(table, f"providers.{name}", ProviderKeys, scenario_keys)
        providers[name] = provider = _made(ProviderKeys, table, f"providers.{name}")
        with about(f"providers.{name}"):
            own = [name] if provider.models is None else [m.name or "" for m in provider.models]
        names.update(each.strip().casefold() for each in own)
    if len(providers) > MAX_PROVIDERS or names.total() > MAX_MODELS:
        raise InputError(
            f"providers: the limits are {MAX_PROVIDERS} providers and {MAX_MODELS} models. "
            "Merge small ones."
        )
    if providers and not names:
        raise InputError("providers: none has any `caches`. Give at least one a model.")
    for name in (name for name, count in names.items() if count > 1):
        raise InputError(
            f"providers: two models in `caches` have the `name` {name!r}. Give each its own."
        )
    if (total := exact_sum(provider.share or 0 for provider in providers.values())) > 1 + 1e-12:
        raise InputError(
            f"providers: their shares add up to {total:g}. "
            "Lower a `share`, so that they make 1 or less."
        )
    return providers


def misplaced(key: str, table: str) -> InputError:
    """In TOML, every key below a table's heading belongs to that table, however far below."""
    return InputError(
        f"{table}: `{key}` stands below this table's heading, which makes it a key of the table. "
        "Move it to the top of the file, above the first heading."
    )


def _refuse_misplaced(table: Any, where: str, kind: Any, scenario_keys: Sequence[str]) -> None:
    if not isinstance(table, Mapping):
        return
    keys = _normalised(table)
    models = keys.get("caches")
    if isinstance(models, str | int):
        raise misplaced("caches", where)  # A sweep's counts.
    for key in keys:
        if key in scenario_keys and key not in field_names(kind):
            raise misplaced(key, where)
    for model in models if isinstance(models, list) else ():
        _refuse_misplaced(model, f"{where}.caches", ModelKeys, scenario_keys)


def _normalised(table: Mapping[Any, Any]) -> dict[str, Any]:
    return {str(key).lower().replace("-", "_"): value for key, value in table.items()}


@contextmanager
def about(where: str) -> Iterator[None]:
    """Say where in the keys an error is."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def _made(kind: Any, table: Any, where: str) -> Any:
    if not isinstance(table, Mapping):
        raise InputError(f"{where} = {table!r:.60} is not a table. Write its keys under [{where}].")
    keys = _normalised(table)
    try:
        check_keys(keys, field_names(kind), where)
    except InputError as error:
        raise InputError(
            f"{error} If it is for the whole job, move it to the top of the file."
        ) from None
    with about(where):
        return kind(**keys)
