"""From a bundled name, a TOML file or bare keys to a scenario."""

import os
import warnings
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any

from solver.common.errors import InputError, suggestion
from solver.common.fields import check_keys, field_names
from solver.loading.currency import currency_of
from solver.loading.doubts import doubts_about_keys
from solver.loading.draft import Draft
from solver.loading.drafting import read_draft
from solver.loading.keys import BUILT_NETWORKS, FILE_KEYS, ScenarioKeys
from solver.loading.origins import Origin, origin_of, remember
from solver.readers.in_memory import InMemory, copy_of
from solver.readers.toml import read_toml
from solver.scenario.scenario import Scenario

_FOLDER = Path(__file__).parent / "bundled"
BUNDLED = {"bornholm-ring": "ring.toml", "bornholm-double-ring": "double-ring.toml"}
_CAPACITY_KEYS = ("cache_gbps", "cache_streams")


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
    scenario = draft.finish()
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
        written = _read_keys(_locate(os.fspath(source)), notes)
    elif source is not None:
        raise InputError(
            f"The scenario is a {type(source).__name__}. Give a name or a TOML file, or pass a "
            "graph or a frame by its key, as network= or nodes=."
        )
    return overridden(written, {key: settled(key, value) for key, value in keys.items()})


def settled(key: str, value: Any) -> Any:
    """Give a path as text, a copy of a frame or a graph, and NumPy's values as Python's."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if key in FILE_KEYS and not isinstance(value, str | None):
        return copy_of(value, key)
    return value.tolist() if hasattr(value, "tolist") else value


def draft_from(keys: dict[str, Any], notes: list[str]) -> Draft:
    """Read the input that all these keys name."""
    paths = {key: f"<{key}>" for key in FILE_KEYS if isinstance(keys.get(key), InMemory)}
    in_memory = {path: keys[key] for key, path in paths.items()}
    named: dict[str, Any] = {**keys, **paths}
    if "network" in paths and not keys.get("name"):
        named["name"] = "network"
    draft = read_draft(ScenarioKeys(**named), notes, in_memory)
    draft.warnings.extend(doubts_about_keys(draft, keys))
    return replace(draft, currency=currency_of(keys, draft.currencies, draft.warnings))


def _keys_behind(scenario: Scenario) -> dict[str, Any]:
    origin = origin_of(scenario)
    if origin is None:
        raise InputError(
            f"{scenario.name}: its keys cannot be changed, since `load_scenario` did not make it "
            "in this process. Give its file, or load it again."
        )
    if draft_from(origin.keys, []).scenario() != scenario:
        raise InputError(f"{scenario.name}: its files have changed since. Load it again.")
    return origin.keys


def overridden(written: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """Either way of giving a cache's size overrides both."""
    if any(key in given for key in _CAPACITY_KEYS):
        written = {key: value for key, value in written.items() if key not in _CAPACITY_KEYS}
    return written | given


def with_paths_from(folder: Path, keys: dict[str, Any]) -> dict[str, Any]:
    """The keys of a file in `folder`, with its relative paths made to work from anywhere."""
    return keys | {
        key: str(folder / Path(value.replace("\\", "/")).expanduser())
        for key in FILE_KEYS
        if isinstance(value := keys.get(key), str) and value not in BUILT_NETWORKS
    }


def _locate(source: str) -> Path:
    if source in BUNDLED:
        return _FOLDER / BUNDLED[source]
    path = Path(source)
    if not path.suffix and not path.is_file():
        raise InputError(
            f"There is no scenario {source!r}.{suggestion(source, BUNDLED)} "
            f"Give a TOML file, or one of {', '.join(BUNDLED)}."
        )
    if path.suffix.lower() in (
        ".graphml",
        ".gml",
        ".json",
        ".gexf",
        ".csv",
        ".tsv",
        ".xlsx",
        ".xls",
        ".ods",
    ):
        raise InputError(f"{path}: a scenario is a TOML file. Give this as --network or --nodes.")
    return path


def _read_keys(path: Path, notes: list[str]) -> dict[str, Any]:
    keys = read_toml(path, notes)
    check_keys(keys, field_names(ScenarioKeys), path)
    try:
        ScenarioKeys(**keys)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return {"name": path.stem} | with_paths_from(path.parent, keys)
