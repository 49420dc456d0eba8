"""This module has `runner.run_sweep`, which runs a sweep from Python."""

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from numbers import Integral
from pathlib import Path
from typing import Any, Literal, cast

from runner.backends.choice import needs_own_ray
from runner.errors import StoppedError
from runner.library.job import Job, Message
from runner.library.progress_line import ProgressLine
from runner.library.results import Results, results_in
from runner.library.separate import run_separately
from runner.sweep import request
from runner.sweep.earlier_folders import with_its_folder
from runner.sweep.flags import ExecutionOptions
from solver import Scenario
from solver.api.inputs import check_keys, field_names, settled

Source = str | os.PathLike[str] | Scenario


def run_sweep(
    scenario: Source | Iterable[Source] | None = None,
    *,
    caches: int | str | Iterable[int] | None = None,
    seeds: int | None = None,
    vary: Mapping[str, Any] | None = None,
    backend: Literal["ray", "local"] | None = None,
    out: str | os.PathLike[str] | None = None,
    job: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    **keys: Any,
) -> Results:
    """Do what `runner sweep` does. The same call resumes, and a wider one computes what is new.

    Args:
        scenario: A bundled name, a TOML file, a scenario from `solver.load_scenario`, or a list of
            those. By default both Bornholm topologies, unless the keys name a network.
        caches: The counts: 20, range(15, 43), "15..42" or "auto". By default as for `sweep`.
        seeds: How many runs each count gets. By default 3.
        vary: The values of each scenario key to vary. Every combination is swept.
        backend: "local" works in this process. "ray", the default, uses a Ray that you have
            started, or else starts one in a process of its own, and ends it afterwards.
        out: The results folder. By default it is named from the input, under `outputs/`.
        job: A job file, whose keys the others override.
        overwrite: Whether to replace the results that the folder holds.
        **keys: Any other key of a job file: scenario keys, search settings, `variants`, `workers`,
            `report` and so on. Tables and graphs may be given as for `solver.load_scenario`.

    Returns:
        The tables of the whole folder.

    Raises:
        InputError: If a key, a value or a file is wrong. No work has been done then.
        KeyboardInterrupt: After an interrupt, once what has finished is stored.

    Example:
        >>> import runner
        >>> results = runner.run_sweep(
        ...     "bornholm-ring", caches=42, seeds=1, vary={"demand_scale": [1, 2]}, backend="local"
        ... )
        >>> results.tradeoff["vary_demand_scale"].to_list()
        [1.0, 2.0]
    """
    known = [name for group in request.SWEEP_GROUPS for name in field_names(group)]
    check_keys(keys, known, "run_sweep")
    named = {"scenario": _sources(scenario), "caches": _counts(caches), "seeds": seeds}
    given = keys | named | {"vary": vary, "backend": backend, "out": out}
    given = {key: settled(key, value) for key, value in given.items() if value is not None}
    line = ProgressLine()
    warned = set()

    def warn(text: str) -> None:
        if text not in warned:
            warned.add(text)
            line.end()
            warnings.warn(text, stacklevel=2)

    def tell(message: Message) -> None:
        if message.kind == "warning":
            warn(message.text)
        else:
            line.show(message)

    merged = request.with_job(given, Path(job) if job else None, request.SWEEP_GROUPS, warn)
    execution = request.pick(ExecutionOptions, merged)
    may_adopt = not overwrite and merged.get("failed_background") != "reroute"
    wanted = request.plan_sweep(merged, warn)
    sweep, folder = with_its_folder(wanted, execution.out, may_adopt, warn)
    ready = Job(sweep, folder.path, execution, overwrite)
    try:
        if needs_own_ray(execution.backend):
            run_separately(ready, tell)
        else:
            ready.run(tell)
    except StoppedError as stopped:
        raise KeyboardInterrupt(str(stopped)) from None
    finally:
        line.end()
    return results_in(folder.path, warn)


def _sources(scenario: Source | Iterable[Source] | None) -> list[Source] | None:
    """Give the argument `scenario` as the list that a job file would have."""
    if scenario is None:
        return None
    if isinstance(scenario, list | tuple | set | Iterator):
        return list(scenario)
    # Anything else is one source. If it is a frame or a graph, loading says what to do with it.
    return [cast(Source, scenario)]


def _counts(caches: Any) -> str | None:
    """Give the argument `caches` as the text that `--caches` would take."""
    if caches is None:
        return None
    is_one = isinstance(caches, str | Integral) or not isinstance(caches, Iterable)
    return str(caches) if is_one else ",".join(map(str, caches))
