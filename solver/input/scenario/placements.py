"""This module says which counts and lists of caches make a valid plan, and why others do not."""

from collections import Counter
from collections.abc import Iterable, Sequence

from solver.common.errors import InputError, listing, suggestion
from solver.common.units import MAX_CACHES
from solver.input.scenario.network import Node
from solver.input.scenario.providers import Cache, Pin
from solver.input.scenario.scenario import Scenario

Entry = str | int | Sequence[str | int | None]
"""An entry is a cache as people name it: its site, or (site, model), or (site, model, year)."""


def objection_to(scenario: Scenario, caches: int, fewest: int) -> str | None:
    """Say why no plan can have this many caches, or give None if one can."""
    some = "1 cache" if caches == 1 else f"{caches} caches"
    if fewest > scenario.max_caches:
        return (
            f"the demand needs {fewest:,} caches of {scenario.cache_streams:,} streams, but the "
            f"sites hold at most {scenario.max_caches:,}; raise max_per_site or the cache size"
        )
    if caches < scenario.existing_caches:
        return (
            f"{scenario.existing_caches} existing caches count toward the total, so {caches} is "
            f"too few; at least {fewest} are needed"
        )
    if caches < scenario.existing_caches + len(scenario.pinned) <= fewest:
        return (
            f"{len(scenario.pinned)} pinned and {scenario.existing_caches} existing caches count "
            f"toward the total, so {caches} is too few; at least {fewest} are needed"
        )
    if caches < fewest:
        serve = "serves" if caches == 1 else "serve"
        return (
            f"{some} {serve} {caches * scenario.cache_streams:,} of "
            f"{scenario.planned_streams:,.0f} streams; at least {fewest} are needed"
        )
    if caches > MAX_CACHES:
        return f"{some} are more than the limit of {MAX_CACHES:,}"
    if caches > scenario.max_caches:
        return (
            f"{some} do not fit: the sites hold at most {scenario.max_caches} with "
            f"max_per_site = {scenario.max_per_site}; raise that, or ask for fewer"
        )
    return None


def check_count(scenario: Scenario, caches: int, fewest: int) -> None:
    """Refuse a count of caches that no plan can have."""
    objection = objection_to(scenario, caches, fewest)
    if objection:
        raise InputError(f"{scenario.name}: {objection}.")


def caches_of(scenario: Scenario, entries: Iterable[Entry], fewest: int = 0) -> list[Cache]:
    """Give the sorted caches of a plan, existing ones included, once they are known to be valid."""
    caches = sorted(read_entries(scenario, entries))
    _check_existing_are_listed(scenario, caches)
    _check_room(scenario, caches)
    check_count(scenario, len(caches), fewest)
    return caches


def _check_existing_are_listed(scenario: Scenario, caches: list[Cache]) -> None:
    missing = list(Counter(scenario.existing) - Counter(caches))
    if not missing:
        return
    cache = missing[0]
    node = scenario.nodes[cache.node]
    model = scenario.models[cache.model]
    existing = f"existing {model.name}" if model.name else "existing"
    raise InputError(
        f"{scenario.name}: node {node.label} has {model.existing.count(cache.node)} {existing}; "
        "list it once for each cache."
    )


def _check_room(scenario: Scenario, caches: list[Cache]) -> None:
    held = Counter(cache.node for cache in caches)
    vacancies = scenario.vacancies()
    for number, node in enumerate(scenario.nodes):
        if held[number] > node.existing + vacancies[number]:
            raise InputError(f"{scenario.name}: {_no_room(scenario, node, held[number])}.")


def read_entries(scenario: Scenario, entries: Iterable[Entry]) -> list[Cache]:
    """Read each entry as a cache.

    A model may be left out if there is only one, and so may the year.
    """
    caches = []
    for site, model, year in map(_parts_of, entries):
        node = scenario.number_of(site)
        caches.append(Cache(node, _model(scenario, site, model), _year(scenario, year)))
    return caches


def read_pin(scenario: Scenario, entry: Entry) -> Pin:
    """Read an entry as a pin. A model or a year that it omits stays open, if there is a choice."""
    site, model, year = _parts_of(entry)
    has_open_model = model is None and len(scenario.models) > 1
    has_open_year = year is None and len(scenario.years) > 1
    return Pin(
        scenario.number_of(site),
        None if has_open_model else _model(scenario, site, model),
        None if has_open_year else _year(scenario, year),
    )


def _parts_of(entry: Entry) -> tuple[str, object, object]:
    """Give an entry's site, model and year, with None for any that it leaves out."""
    parts = list(entry) if isinstance(entry, tuple | list) else [entry]
    if not 1 <= len(parts) <= 3:
        raise InputError(f"{entry!r} is no cache. Give a site, (site, model) or add the year.")
    site, model, year = (*parts, None, None)[:3]
    return str(site).strip(), model, year


def entry_of(scenario: Scenario, cache: Cache) -> tuple[str, str | None, int | None]:
    """Give a cache's site, model and year by name. This is the reverse of `read_entries`."""
    year = scenario.years[cache.year] if scenario.years else None
    return scenario.nodes[cache.node].id, scenario.models[cache.model].name, year


def new_among(scenario: Scenario, caches: Iterable[Cache]) -> list[Cache]:
    """List those of the caches that do not exist yet, sorted."""
    return sorted((Counter(caches) - Counter(scenario.existing)).elements())


def _model(scenario: Scenario, site: str, name: object) -> int:
    """Give the number of the model with this name, in any letter case."""
    names = [model.name or "" for model in scenario.models]
    if name is None and len(names) == 1:
        return 0
    wanted = str(name).strip().casefold()
    folded = [each.casefold() for each in names]
    if wanted in folded:
        return folded.index(wanted)
    fault = f"the cache at {site} needs a model" if name is None else f"there is no model {name!r}"
    remedy = f"The models are {listing(names)}." if any(names) else "Leave the model out."
    raise InputError(f"{scenario.name}: {fault}.{suggestion(wanted, names)} {remedy}")


def _year(scenario: Scenario, year: object) -> int:
    """Give the position of a year among those of the plan. None stands for the first."""
    if year is None:
        return 0
    years = list(map(str, scenario.years))
    wanted = str(year).strip()
    if wanted in years:
        return years.index(wanted)
    remedy = f"Choose from {listing(years)}" if years else "Set `years`, or leave the year out"
    raise InputError(f"{scenario.name}: {year!r} is no year of the plan. {remedy}.")


def _no_room(scenario: Scenario, node: Node, caches: int) -> str:
    """Say why a node cannot hold so many caches."""
    if scenario.number_of(node.id) in scenario.forbidden:
        return f"node {node.label} is forbidden; choose another site"
    if not node.candidate:
        return f"node {node.label} is not a candidate for a new cache; choose another site"
    key = "max_per_site" if node.max_caches is None else "its max_caches"
    return (
        f"node {node.label} is listed {caches} times, but {key} is "
        f"{scenario.rack_space(node)}; raise that, or list it less often"
    )
