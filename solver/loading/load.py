"""From a bundled name, a TOML file or bare keys to a scenario."""

import os
import warnings
from pathlib import Path
from typing import Any

from solver.common.errors import InputError, suggestion
from solver.common.fields import check_keys, field_names
from solver.loading.doubts import doubts_about_keys
from solver.loading.draft import Draft
from solver.loading.drafting import read_draft
from solver.loading.keys import BUILT_NETWORKS, FILE_KEYS, ScenarioKeys
from solver.readers.toml import read_toml
from solver.scenario.scenario import Scenario

_FOLDER = Path(__file__).parent / "bundled"
BUNDLED = {"bornholm-ring": "ring.toml", "bornholm-double-ring": "double-ring.toml"}
_CAPACITY_KEYS = ("cache_gbps", "cache_streams")


def load_scenario(source: str | os.PathLike[str] | None = None, /, **keys: Any) -> Scenario:
    """Read a scenario. Whatever was guessed or left out is reported with `warnings.warn`.

    Args:
        source: A bundled scenario's name, or a TOML file of scenario keys.
        **keys: Scenario keys, which override those of `source` or stand without it.

    Returns:
        The checked scenario, which no longer needs its files.

    Raises:
        InputError: If a key or a file is wrong, or something that planning needs is missing.
    """
    draft = load_draft(source, keys)
    for warning in draft.remarks:
        warnings.warn(warning, stacklevel=2)
    return draft.finish()


def load_draft(source: str | os.PathLike[str] | None, keys: dict[str, Any]) -> Draft:
    """As `load_scenario`, but it may be incomplete, and keeps its warnings."""
    check_keys(keys, field_names(ScenarioKeys), "scenario")
    given = {key: os.fspath(v) if isinstance(v, os.PathLike) else v for key, v in keys.items()}
    notes: list[str] = []
    written = _read_keys(_locate(os.fspath(source)), notes) if source is not None else {}
    merged = overridden(written, given)
    draft = read_draft(ScenarioKeys(**merged), notes)
    draft.warnings.extend(doubts_about_keys(draft, merged))
    return draft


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
