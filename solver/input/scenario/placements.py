"""Which counts and which lists of caches make a valid plan, and why the others do not."""

from collections import Counter
from collections.abc import Iterable, Sequence

from solver.common.errors import InputError, listing, suggestion
from solver.common.units import MAX_CACHES
from solver.input.scenario.network import Node
from solver.input.scenario.providers import Cache, Pin
from solver.input.scenario.scenario import Scenario

Entry = str | int | Sequence[str | int | None]
"""A cache as people name it: its site, or (site, model), or (site, model, year)."""


def objection_to(scenario: Scenario, caches: int, fewest: int) -> str | None:
    """Why no plan can have this many caches, or None if one can."""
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
        return (
            f"{some} serve{'s' * (caches == 1)} {caches * scenario.cache_streams:,} of "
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
    if objection := objection_to(scenario, caches, fewest):
        raise InputError(f"{scenario.name}: {objection}.")


def caches_of(scenario: Scenario, entries: Iterable[Entry], fewest: int = 0) -> list[Cache]:
    """The sorted caches of a plan, existing ones included, once they are known to be valid."""
    caches = sorted(read_entries(scenario, entries))
    for cache in Counter(scenario.existing) - Counter(caches):
        node, model = scenario.nodes[cache.node], scenario.models[cache.model]
        raise InputError(
            f"{scenario.name}: node {node.label} has {model.existing.count(cache.node)} existing"
            f"{f' {model.name}' * bool(model.name)}; list it once for each cache."
        )
    held = Counter(cache.node for cache in caches)
    for at, (node, vacant) in enumerate(zip(scenario.nodes, scenario.vacancies(), strict=True)):
        if held[at] > node.existing + vacant:
            raise InputError(f"{scenario.name}: {_no_room(scenario, node, held[at])}.")
    check_count(scenario, len(caches), fewest)
    return caches


def read_entries(scenario: Scenario, entries: Iterable[Entry]) -> list[Cache]:
    """Each entry as a cache. A model may be left out if there is only one, and so may the year."""
    caches = []
    for site, model, year in map(_parts_of, entries):
        node = scenario.number_of(site)
        caches.append(Cache(node, _model(scenario, site, model), _year(scenario, year)))
    return caches


def read_pin(scenario: Scenario, entry: Entry) -> Pin:
    """Leave open the model or the year that an entry does not give, if there is any choice."""
    site, model, year = _parts_of(entry)
    has_open_model = model is None and len(scenario.models) > 1
    has_open_year = year is None and len(scenario.years) > 1
    return Pin(
        scenario.number_of(site),
        None if has_open_model else _model(scenario, site, model),
        None if has_open_year else _year(scenario, year),
    )


def _parts_of(entry: Entry) -> tuple[str, object, object]:
    parts = list(entry) if isinstance(entry, tuple | list) else [entry]
    if not 1 <= len(parts) <= 3:
        raise InputError(f"{entry!r} is no cache. Give a site, (site, model) or add the year.")
    site, model, year = (*parts, None, None)[:3]
    return str(site).strip(), model, year


def entry_of(scenario: Scenario, cache: Cache) -> tuple[str, str | None, int | None]:
    """The reverse of `read_entries`."""
    year = scenario.years[cache.year] if scenario.years else None
    return scenario.nodes[cache.node].id, scenario.models[cache.model].name, year


def new_among(scenario: Scenario, caches: Iterable[Cache]) -> list[Cache]:
    return sorted((Counter(caches) - Counter(scenario.existing)).elements())


def _model(scenario: Scenario, site: str, name: object) -> int:
    names = [model.name or "" for model in scenario.models]
    if name is None and len(names) == 1:
        return 0
    if (wanted := str(name).strip().casefold()) in (folded := [n.casefold() for n in names]):
        return folded.index(wanted)
    fault = f"the cache at {site} needs a model" if name is None else f"there is no model {name!r}"
    remedy = f"The models are {listing(names)}." if any(names) else "Leave the model out."
    raise InputError(f"{scenario.name}: {fault}.{suggestion(wanted, names)} {remedy}")


def _year(scenario: Scenario, year: object) -> int:
    years = list(map(str, scenario.years))
    if year is None or str(year).strip() in years:
        return 0 if year is None else years.index(str(year).strip())
    remedy = f"Choose from {listing(years)}" if years else "Set `years`, or leave the year out"
    raise InputError(f"{scenario.name}: {year!r} is no year of the plan. {remedy}.")


def _no_room(scenario: Scenario, node: Node, caches: int) -> str:
    if scenario.number_of(node.id) in scenario.forbidden:
        return f"node {node.label} is forbidden; choose another site"
    if not node.candidate:
        return f"node {node.label} is not a candidate for a new cache; choose another site"
    key = "max_per_site" if node.max_caches is None else "its max_caches"
    return (
        f"node {node.label} is listed {caches} times, but {key} is "
        f"{scenario.rack_space(node)}; raise that, or list it less often"
    )
