"""These are the keys of a `[providers.NAME]` table, and of each of its cache models."""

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

MAX_PROVIDERS = 100
MAX_MODELS = 250
_ROUNDING_SLACK = 1e-12  # The providers' shares may add up to so much more than 1.


@dataclass(frozen=True, kw_only=True)
class ModelKeys:
    """These are the keys of one model of cache. What is left out is the scenario's."""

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
    """These are the keys of one provider. What is left out is the scenario's."""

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

    @property
    def goes_by_rows(self) -> bool:
        """Say whether its demand is in a long table, as it is with no `share` or `demand`."""
        return self.share is None and self.demand is None

    @cached_property
    def models(self) -> list[ModelKeys] | None:
        """These are the checked keys of its models, or None if `caches` is left out."""
        if self.caches is None:
            return None
        return [_checked(ModelKeys, table, "caches") for table in self.caches]


def provider_keys(
    tables: Mapping[str, Any], scenario_keys: Sequence[str]
) -> dict[str, ProviderKeys]:
    """Give each provider's keys by its name, once they are known to go together."""
    providers = {}
    model_names = []
    for name, table in tables.items():
        if not name.strip():
            raise InputError("providers: one has no name. Write [providers.NAME].")
        where = f"providers.{name}"
        _refuse_misplaced(table, where, ProviderKeys, scenario_keys)
        provider = _checked(ProviderKeys, table, where)
        providers[name] = provider
        with about(where):
            models = provider.models
        if models is None:
            model_names.append(name)  # It will get one model, under its own name.
        else:
            model_names += [model.name or "" for model in models]
    _check_together(list(providers.values()), model_names)
    return providers


def _check_together(providers: list[ProviderKeys], model_names: list[str]) -> None:
    """Refuse providers that are each valid, but cannot be in one scenario."""
    if len(providers) > MAX_PROVIDERS or len(model_names) > MAX_MODELS:
        raise InputError(
            f"providers: the limits are {MAX_PROVIDERS} providers and {MAX_MODELS} models. "
            "Merge small ones."
        )
    if providers and not model_names:
        raise InputError("providers: none has any `caches`. Give at least one a model.")
    uses = Counter(name.strip().casefold() for name in model_names)
    for name, count in uses.items():
        if count > 1:
            raise InputError(
                f"providers: two models in `caches` have the `name` {name!r}. Give each its own."
            )
    total = exact_sum(provider.share or 0 for provider in providers)
    if total > 1 + _ROUNDING_SLACK:
        raise InputError(
            f"providers: their shares add up to {total:g}. "
            "Lower a `share`, so that they make 1 or less."
        )


def misplaced(key: str, table: str) -> InputError:
    """Make the error for a key that has slipped into a table.

    In TOML, every key below a table's heading belongs to that table, however far below.
    """
    return InputError(
        f"{table}: `{key}` stands below this table's heading, which makes it a key of the table. "
        "Move it to the top of the file, above the first heading."
    )


def _refuse_misplaced(table: Any, where: str, kind: Any, scenario_keys: Sequence[str]) -> None:
    """Refuse a key of the scenario or the job in a provider's table, or in one of its models."""
    if not isinstance(table, Mapping):
        return
    keys = _normalised(table)
    models = keys.get("caches")
    if isinstance(models, str | int):
        raise misplaced("caches", where)  # These are a sweep's counts, and not models.
    for key in keys:
        if key in scenario_keys and key not in field_names(kind):
            raise misplaced(key, where)
    if isinstance(models, list):
        for model in models:
            _refuse_misplaced(model, f"{where}.caches", ModelKeys, scenario_keys)


def _normalised(table: Mapping[Any, Any]) -> dict[str, Any]:
    """Give a table with its keys in lower case, and with underscores for their hyphens."""
    return {str(key).lower().replace("-", "_"): value for key, value in table.items()}


@contextmanager
def about(where: str) -> Iterator[None]:
    """Say where in the keys an error is."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def _checked(kind: Any, table: Any, where: str) -> Any:
    """Make `ProviderKeys` or `ModelKeys` from a table. Any error says `where` that is."""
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
