"""This module has the options that say what a study is asked to compare."""

from dataclasses import Field, dataclass, fields
from typing import Any

from runner.sweep.grid import Point, axes_of, points_of
from solver import SearchSettings
from solver.api.inputs import check_fields, check_keys, option

_MAX_SETTINGS = 1000  # A study compares at most this many combinations.


@dataclass(frozen=True, kw_only=True)
class StudyOptions:
    """These options say what a study compares, and how."""

    caches: str | None = option(None, "Counts: 20, 15..18 or 15,20. Default: the fewest.")
    seeds: int = option(5, "Runs per setting and count.", ge=1, le=10_000)
    vary: tuple[str, ...] = option(
        (), "A search setting and its values: population=100,200. Repeat it for a grid."
    )
    auto: bool = option(False, "Tune the settings instead, and write a job file.")
    budget: float = option(300.0, "CPU seconds that --auto may spend on trials.", gt=0)

    def __post_init__(self) -> None:
        # A job file may give a list of counts, and a table of lists to vary.
        caches = getattr(self, "caches", None)
        if isinstance(caches, list):
            object.__setattr__(self, "caches", _joined(caches))
        vary = getattr(self, "vary", None)
        if isinstance(vary, dict):
            texts = [f"{name}={_joined(values)}" for name, values in vary.items()]
            object.__setattr__(self, "vary", texts)
        check_fields(self)

    def grid(self) -> list[Point]:
        """List every combination of the settings that are varied."""
        axes = axes_of(self.vary, _setting, _MAX_SETTINGS)
        distinct = {name: list(dict.fromkeys(values)) for name, values in axes.items()}
        return points_of(distinct, _MAX_SETTINGS)


def _setting(name: str) -> Field[Any]:
    """Find the field of a search setting, and refuse any other name."""
    known = {each.name: each for each in fields(SearchSettings)}
    check_keys({name: None}, known, "--vary")
    return known[name]


def _joined(values: Any) -> str:
    return ",".join(map(str, values)) if isinstance(values, list) else str(values)
