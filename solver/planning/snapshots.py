"""An unfinished run as JSON, since nothing that is read from a folder is ever unpickled."""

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

_PARTS = (Run, SearchSettings, Bound, GeneticSearch, Effort, Island, Population, Best, Case)
_KINDS: dict[str, Any] = {
    k.__name__: k for k in (*_PARTS, Generation, LevelSearch, CostSearch, Cuts)
}


def encode(value: Any) -> Any:
    """As plain lists and dictionaries."""
    if isinstance(value, range):
        return {"range": [value.start, value.stop]}
    if isinstance(value, np.ndarray):
        return {"array": value.ravel().tolist(), "type": value.dtype.str, "shape": value.shape}
    if is_dataclass(value) or hasattr(value, "_fields"):
        names = getattr(value, "_fields", None) or [each.name for each in fields(value)]
        parts = {name: encode(getattr(value, name)) for name in names}
        return {"kind": type(value).__name__, "fields": parts}
    if isinstance(value, tuple):
        return {"tuple": [encode(each) for each in value]}
    return [encode(each) for each in value] if isinstance(value, list) else value


def decode(data: Any) -> Any:
    """The reverse of `encode`."""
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
    return _KINDS[data["kind"]](**{name: decode(part) for name, part in data["fields"].items()})
