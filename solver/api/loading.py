"""This module turns keys into a scenario that can be planned.

`solver.input` reads the files and knows nothing of loads. The two steps that do are added here:
explaining measured loads, and asking the objective and the assignment what they lack.
"""

import os
import warnings
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from typing import Any

from solver.common.errors import InputError
from solver.common.fields import check_keys, field_names
from solver.input.loading.currency import currency_of
from solver.input.loading.doubts import doubts_about_keys
from solver.input.loading.draft import Draft
from solver.input.loading.drafting import read_draft
from solver.input.loading.faults import check_capacities
from solver.input.loading.keys import FILE_KEYS, ScenarioKeys
from solver.input.loading.origins import Origin, origin_of, remember
from solver.input.loading.sources import keys_in, overridden, settled
from solver.input.readers.in_memory import InMemory
from solver.input.scenario.scenario import Scenario
from solver.planning.assignments import assignment_of
from solver.planning.objectives import objective_named, objective_of

Source = str | os.PathLike[str] | Scenario | None


def load_scenario(source: Source = None, /, **keys: Any) -> Scenario:
    """Read a scenario. Whatever was guessed or left out is reported with `warnings.warn`.

    Args:
        source: A bundled scenario's name, a TOML file of scenario keys, or a scenario that this
            function has returned.
        **keys: Scenario keys, which override those of `source` or stand without it. `network`,
            `nodes`, `traffic` and `provider_demand` may each be a path, a Polars or pandas frame,
            or an Arrow table. `network` may also be a NetworkX graph.

    Returns:
        The checked scenario, which no longer needs its files.

    Raises:
        InputError: If a key or a file is wrong, or something that planning needs is missing.

    Example:
        >>> import networkx, polars, solver
        >>> demand = polars.DataFrame({"node": [0, 1, 2], "gbps": [4, 9, 2]})
        >>> solver.load_scenario(network=networkx.path_graph(3), nodes=demand, cache_gbps=10)
        <Scenario 'network': 3 nodes, 2 links>
    """
    notes: list[str] = []
    merged = keys_of(source, keys, notes)
    draft = draft_from(merged, notes)
    for warning in draft.remarks:
        warnings.warn(warning, stacklevel=2)
    scenario = scenario_from(draft)
    remember(scenario, Origin(deepcopy(merged), draft.remarks))
    return scenario


def load_draft(source: Source, keys: dict[str, Any]) -> Draft:
    """Read a scenario that may be incomplete, and keep its warnings."""
    notes: list[str] = []
    return draft_from(keys_of(source, keys, notes), notes)


def keys_of(source: Source, keys: dict[str, Any], notes: list[str]) -> dict[str, Any]:
    """Give the source's keys, overridden by these."""
    check_keys(keys, field_names(ScenarioKeys), "scenario")
    written: dict[str, Any] = {}
    if isinstance(source, Scenario):
        written = _keys_behind(source)
    elif isinstance(source, str | os.PathLike):
        written = keys_in(os.fspath(source), notes)
    elif source is not None:
        raise InputError(
            f"The scenario is a {type(source).__name__}. Give a name or a TOML file, or pass a "
            "graph or a frame by its key, as network= or nodes=."
        )
    overrides = {key: settled(key, value) for key, value in keys.items()}
    return overridden(written, overrides)


def draft_from(keys: dict[str, Any], notes: list[str]) -> Draft:
    """Read the input that all these keys name."""
    # A frame or a graph goes by a made-up path, such as "<nodes>", as a file goes by its own.
    paths = {key: f"<{key}>" for key in FILE_KEYS if isinstance(keys.get(key), InMemory)}
    in_memory = {path: keys[key] for key, path in paths.items()}
    named: dict[str, Any] = {**keys, **paths}
    if "network" in paths and not keys.get("name"):
        named["name"] = "network"
    draft = _explained_draft(ScenarioKeys(**named), notes, in_memory)
    draft.warnings.extend(doubts_about_keys(draft, keys))
    return replace(draft, currency=currency_of(keys, draft.currencies, draft.warnings))


def scenario_from(draft: Draft, is_for_planning: bool = True) -> Scenario:
    """Give a draft's scenario, if its objective and its assignment can work with it."""
    scenario = draft.finish(is_for_planning)
    faults = (*assignment_of(scenario).faults(scenario), *objective_of(scenario).faults())
    if faults:
        raise InputError(f"{draft.name}: {faults[0]}")
    return scenario


def _explained_draft(
    options: ScenarioKeys, remarks: list[str], in_memory: Mapping[str, object]
) -> Draft:
    """Read the input, and work out each measured link's background."""
    draft = read_draft(options, remarks, in_memory)
    if objective_named(options.objective).needs_capacities:
        check_capacities(draft)
    if not any(link.measured for link in draft.links):
        return draft
    from solver.planning.measurements import with_backgrounds  # It brings in the compiler.

    today = draft  # The loads were measured with today's demand, before any scaling.
    if options.demand_scale != 1:
        today = read_draft(replace(options, demand_scale=1), [], in_memory)
    return replace(draft, links=with_backgrounds(today.scenario(), remarks))


def _keys_behind(scenario: Scenario) -> dict[str, Any]:
    """Give the keys that a scenario was loaded from, if they still give that scenario."""
    origin = origin_of(scenario)
    if origin is None:
        raise InputError(
            f"{scenario.name}: its keys cannot be changed, since `load_scenario` did not make it "
            "in this process. Give its file, or load it again."
        )
    if draft_from(origin.keys, []).scenario() != scenario:
        raise InputError(f"{scenario.name}: its files have changed since. Load it again.")
    return origin.keys
