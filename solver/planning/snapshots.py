"""This module saves an unfinished run as JSON, since nothing from a folder is ever unpickled."""

from collections.abc import Iterable
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from solver.exact.steering.cost_search import CostSearch
from solver.exact.steering.cuts import Cuts
from solver.exact.steering.level_search import LevelSearch
from solver.input.scenario.cases import Case
from solver.planning.run import Run
from solver.search.best import Best
from solver.search.bound import Bound
from solver.search.genetic import GeneticSearch
from solver.search.island import Generation, Island
from solver.search.population import Population
from solver.search.settings import SearchSettings
from solver.search.stopping import Effort

# These are the records that a run is made of. `decode` makes no others.
_RECORDS = (
    Run,
    SearchSettings,
    Bound,
    GeneticSearch,
    Effort,
    Island,
    Population,
    Best,
    Case,
    Generation,
    LevelSearch,
    CostSearch,
    Cuts,
)
_RECORDS_BY_NAME: dict[str, Any] = {record.__name__: record for record in _RECORDS}


def encode(value: Any) -> Any:
    """Turn a run, or any part of one, into plain lists and dictionaries."""
    if isinstance(value, range):
        return {"range": [value.start, value.stop]}
    if isinstance(value, np.ndarray):
        return {"array": value.ravel().tolist(), "type": value.dtype.str, "shape": value.shape}
    if hasattr(value, "_fields"):  # It is a named tuple.
        return _encode_record(value, value._fields)
    if is_dataclass(value):
        return _encode_record(value, [field.name for field in fields(value)])
    if isinstance(value, tuple):
        return {"tuple": [encode(each) for each in value]}
    if isinstance(value, list):
        return [encode(each) for each in value]
    return value


def _encode_record(record: Any, names: Iterable[str]) -> dict[str, Any]:
    """Encode the named fields of a record, beside the name of its class."""
    encoded = {name: encode(getattr(record, name)) for name in names}
    return {"kind": type(record).__name__, "fields": encoded}


def decode(data: Any) -> Any:
    """Turn what `encode` has given back into its value."""
    if isinstance(data, list):
        return [decode(each) for each in data]
    if not isinstance(data, dict):
        return data
    if "array" in data:
        return np.array(data["array"], data["type"]).reshape(data["shape"])
    if "range" in data:
        return range(*data["range"])
    if "tuple" in data:
        return tuple(decode(data["tuple"]))
    record = _RECORDS_BY_NAME[data["kind"]]
    decoded = {name: decode(part) for name, part in data["fields"].items()}
    return record(**decoded)
