"""What a study is asked to compare."""

from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any

from solver import InputError, SearchSettings
from solver.api.inputs import check_fields, check_keys, field_names, option

_MAX_SETTINGS = 1000


@dataclass(frozen=True, kw_only=True)
class StudyOptions:
    """What a study compares, and how."""

    caches: str | None = option(None, "Counts: 20, 15..18 or 15,20. Default: the fewest.")
    seeds: int = option(5, "Runs per setting and count.", ge=1, le=10_000)
    vary: tuple[str, ...] = option(
        (), "A search setting and its values: population=100,200. Repeat it for a grid."
    )
    auto: bool = option(False, "Tune the settings instead, and write a job file.")
    budget: float = option(300.0, "CPU seconds that --auto may spend on trials.", gt=0)

    def __post_init__(self) -> None:
        # A job file may give a list of counts, and a table of lists to vary.
        if isinstance(caches := getattr(self, "caches", None), list):
            object.__setattr__(self, "caches", _joined(caches))
        if isinstance(vary := getattr(self, "vary", None), dict):
            object.__setattr__(self, "vary", [f"{k}={_joined(v)}" for k, v in vary.items()])
        check_fields(self)

    def grid(self) -> list[dict[str, str]]:
        axes = {}
        for text in self.vary:
            name, _, values = text.partition("=")
            name = name.strip().replace("-", "_")
            check_keys({name: values}, field_names(SearchSettings), "--vary")
            if not values.strip() or name in axes:
                raise InputError(f"--vary {text}: give each setting once, as {name}=A,B,C.")
            axes[name] = list(dict.fromkeys(value.strip() for value in values.split(",")))
        if (size := prod(map(len, axes.values()))) > _MAX_SETTINGS:
            raise InputError(f"--vary makes {size:,} settings; the limit is {_MAX_SETTINGS:,}.")
        return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def _joined(values: Any) -> str:
    return ",".join(map(str, values)) if isinstance(values, list) else str(values)
