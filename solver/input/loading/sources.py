"""This module gets a scenario's keys from a bundled name, a TOML file, or the caller."""

import os
from pathlib import Path
from typing import Any

from solver.common.errors import InputError, suggestion
from solver.common.fields import check_keys, field_names
from solver.input.loading.keys import BUILT_NETWORKS, FILE_KEYS, ScenarioKeys
from solver.input.loading.provider_keys import about
from solver.input.readers.in_memory import copy_of
from solver.input.readers.toml import read_toml

_FOLDER = Path(__file__).parent / "bundled"
BUNDLED = {"bornholm-ring": "ring.toml", "bornholm-double-ring": "double-ring.toml"}
_CAPACITY_KEYS = ("cache_gbps", "cache_streams")
# A file that ends so holds a network or a table, and has been given as a scenario by mistake.
_DATA_SUFFIXES = (".graphml", ".gml", ".json", ".gexf", ".csv", ".tsv", ".xlsx", ".xls", ".ods")


def settled(key: str, value: Any) -> Any:
    """Give a path as text, a copy of a frame or a graph, and NumPy's values as Python's."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if key in FILE_KEYS and not isinstance(value, str | None):
        return copy_of(value, key)
    return value.tolist() if hasattr(value, "tolist") else value


def overridden(written: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """Put the given keys over the written ones.

    Either way of giving a cache's size overrides both.
    """
    if any(key in given for key in _CAPACITY_KEYS):
        written = {key: value for key, value in written.items() if key not in _CAPACITY_KEYS}
    return written | given


def with_paths_from(folder: Path, keys: dict[str, Any]) -> dict[str, Any]:
    """Give the keys of a file in `folder`, with its relative paths made to work from anywhere."""
    resolved = dict(keys)
    for key in FILE_KEYS:
        value = keys.get(key)
        if isinstance(value, str) and value not in BUILT_NETWORKS:
            path = Path(value.replace("\\", "/")).expanduser()
            resolved[key] = str(folder / path)
    return resolved


def keys_in(source: str, notes: list[str]) -> dict[str, Any]:
    """Read the keys of a bundled scenario or a TOML file."""
    path = _locate(source)
    keys = read_toml(path, notes)
    check_keys(keys, field_names(ScenarioKeys), path)
    with about(str(path)):
        ScenarioKeys(**keys)  # They are checked now, so that an error names the file.
    return {"name": path.stem} | with_paths_from(path.parent, keys)


def _locate(source: str) -> Path:
    """Give the path of the TOML file that a bundled name or a path stands for."""
    if source in BUNDLED:
        return _FOLDER / BUNDLED[source]
    path = Path(source)
    if not path.suffix and not path.is_file():
        raise InputError(
            f"There is no scenario {source!r}.{suggestion(source, BUNDLED)} "
            f"Give a TOML file, or one of {', '.join(BUNDLED)}."
        )
    if path.suffix.lower() in _DATA_SUFFIXES:
        raise InputError(f"{path}: a scenario is a TOML file. Give this as --network or --nodes.")
    return path
