"""Where the keys of a scenario come from: a bundled name, a TOML file, or the caller."""

import os
from pathlib import Path
from typing import Any

from solver.common.errors import InputError, suggestion
from solver.common.fields import check_keys, field_names
from solver.input.loading.keys import BUILT_NETWORKS, FILE_KEYS, ScenarioKeys
from solver.input.readers.in_memory import copy_of
from solver.input.readers.toml import read_toml

_FOLDER = Path(__file__).parent / "bundled"
BUNDLED = {"bornholm-ring": "ring.toml", "bornholm-double-ring": "double-ring.toml"}
_CAPACITY_KEYS = ("cache_gbps", "cache_streams")


def settled(key: str, value: Any) -> Any:
    """Give a path as text, a copy of a frame or a graph, and NumPy's values as Python's."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if key in FILE_KEYS and not isinstance(value, str | None):
        return copy_of(value, key)
    return value.tolist() if hasattr(value, "tolist") else value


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


def keys_in(source: str, notes: list[str]) -> dict[str, Any]:
    """Read the keys of a bundled scenario or a TOML file."""
    return _read_keys(_locate(source), notes)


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
