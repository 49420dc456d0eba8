"""An unfinished run as JSON, since nothing that is read from a folder is ever unpickled."""

from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any

import numpy as np

from solver.bounds.bound import Bound
from solver.planning.staged_run import Run
from solver.scenario.cases import Case
from solver.search.genetic import GeneticSearch
from solver.search.island import Generation, Island
from solver.search.judging import Best
from solver.search.population import Population
from solver.search.settings import SearchSettings
from solver.search.stopping import Effort


@cache
def _kinds() -> dict[str, Any]:
    from solver.steering import cuts, priced_search, search  # Brings in HiGHS.

    kinds: list[Any] = [SearchSettings, Run, GeneticSearch, Effort, Population, Bound]
    kinds += [
        Island,
        Best,
        Case,
        Generation,
        search.SteeredSearch,
        priced_search.PricedSearch,
        cuts.Cuts,
    ]
    return {kind.__name__: kind for kind in kinds}


def encode(value: Any) -> Any:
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
    if isinstance(data, list):
        return [decode(each) for each in data]
    if not isinstance(data, dict):
        return data
    if "array" in data:
        return np.array(data["array"], data["type"]).reshape(data["shape"])
    if "tuple" in data:
        return tuple(decode(data["tuple"]))
    return _kinds()[data["kind"]](**{name: decode(part) for name, part in data["fields"].items()})
