"""From flags and a job file to a checked description of a sweep."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from runner.analysis.wording import format_counts
from runner.store.files import digest, slug
from runner.sweep.auto_counts import usual_counts
from runner.sweep.flags import (
    ExecutionOptions,
    SweepOptions,
    parse_availabilities,
    parse_counts,
)
from solver import InputError, Scenario, SearchSettings
from solver.api.inputs import (
    BUNDLED,
    Draft,
    ScenarioKeys,
    check_count,
    check_keys,
    field_names,
    load_draft,
    objection_to,
    objective_of,
    overridden,
    read_toml,
    with_paths_from,
)
from solver.api.work import fewest_caches

Keys = dict[str, Any]
Warn = Callable[[str], None]
SWEEP_GROUPS = (SweepOptions, ExecutionOptions, ScenarioKeys, SearchSettings)


def availabilities_in(asked: list[float], scenario: Scenario) -> list[float]:
    """List the hit ratios at which a plan's loads are given, if these were asked for."""
    wanted = asked if scenario.gateways else []
    return sorted({*wanted, scenario.plan_availability}, reverse=True)


@dataclass(frozen=True)
class Sweep:
    """All that decides its results."""

    counts: dict[Scenario, list[int] | None]  # None where they are chosen on the way.
    seeds: Sequence[int]
    search: SearchSettings
    availabilities: list[float]
    bounds: bool
    baselines: bool
    target_gbps: float | None
    remarks: dict[str, list[str]]  # On each scenario's files, by its name.
    has_report: bool = False

    @property
    def settings(self) -> Keys:
        """All that must be alike for two sweeps to share a folder."""
        own = {"availability": self.availabilities, "bounds": self.bounds}
        return own | {"baselines": self.baselines} | self.search.to_dict()

    def is_free(self, scenario: Scenario) -> bool:
        """Whether its runs choose the count themselves."""
        return self.counts[scenario] is None and objective_of(scenario).is_priced

    def availabilities_of(self, scenario: Scenario) -> list[float]:
        return availabilities_in(self.availabilities, scenario)

    def targets_of(self, scenario: Scenario) -> list[tuple[str, float]]:
        """Figures of a plan, and values at which a planner would want the very count."""
        streams = self.target_gbps and self.target_gbps / scenario.gbps(1)
        targets = [("objective", self.search.target_load), ("max_link_streams", streams)]
        if objective_of(scenario).needs_capacities:
            targets += [
                ("objective", scenario.failure_limit),
                ("intact_objective", scenario.utilisation_limit),
            ]
        return [(field, value) for field, value in targets if value is not None]

    def default_folder(self, *more: object) -> Path:
        names = "+".join(sorted(slug(scenario.name) for scenario in self.counts))[:60]
        fingerprints = sorted(scenario.fingerprint for scenario in self.counts)
        return Path("outputs") / f"{names}-{digest([fingerprints, self.settings, *more])}"


def with_job(flags: Keys, job: Path | None, groups: Sequence[type], warn: Warn) -> Keys:
    """The keys of the job file, overridden by the flags that were given."""
    if job is None:
        return flags
    notes: list[str] = []
    keys = read_toml(job, notes)
    for note in notes:
        warn(note)
    check_keys(keys, ["scenario", *(name for group in groups for name in field_names(group))], job)
    try:
        for group in groups:
            pick(group, keys)
    except InputError as error:
        raise InputError(f"{job}: {error}") from None
    keys = with_paths_from(job.parent, keys)
    if "scenario" in keys:
        sources = keys["scenario"] if isinstance(keys["scenario"], list) else [keys["scenario"]]
        keys["scenario"] = [s if s in BUNDLED else str(job.parent / s) for s in map(str, sources)]
    if "out" in keys:
        keys["out"] = str(job.parent / str(keys["out"]))
    return overridden(keys, flags)


def pick(group: Any, keys: Keys) -> Any:
    return group(**only(group, keys))


def only(group: Any, keys: Keys) -> Keys:
    return {name: keys[name] for name in field_names(group) if name in keys}


def read_drafts(keys: Keys, defaults: Sequence[str]) -> list[Draft]:
    """Scenario keys alone stand without a file if they name input, and else amend the defaults."""
    own = only(ScenarioKeys, keys)
    sources = keys.get("scenario") or ([None] if {"network", "nodes"} & set(own) else defaults)
    drafts = [load_draft(source, own) for source in dict.fromkeys(sources)]
    for draft in drafts:
        if sum(other.name == draft.name for other in drafts) > 1:
            raise InputError(f"Two scenarios are named {draft.name!r}. Give each its own `name`.")
    return drafts


def finished(draft: Draft, warn: Warn, is_for_planning: bool = True) -> Scenario:
    for remark in draft.remarks:
        warn(f"{draft.name}: {remark}")
    return draft.finish(is_for_planning)


def plan_sweep(keys: Keys, warn: Warn) -> Sweep:
    """Read the scenarios, and settle the counts of each."""
    options, search = pick(SweepOptions, keys), pick(SearchSettings, keys)
    is_auto = str(options.caches).strip().lower() == "auto"
    asked = None if options.caches is None or is_auto else parse_counts(options.caches)
    availabilities = parse_availabilities(options.availability)
    drafts = read_drafts(keys, list(BUNDLED))
    scenarios = [finished(draft, warn) for draft in drafts]
    counts = {
        scenario: None if is_auto or (objective_of(scenario).is_priced and not asked) else workable
        for scenario, workable in _workable_counts(scenarios, asked, warn).items()
    }
    for scenario in counts:
        if not scenario.gateways and availabilities != [1]:
            warn(f"{scenario.name} has no gateways, so only availability 1 is evaluated.")
    seeds = range(options.seeds)
    return Sweep(
        counts,
        seeds,
        search,
        availabilities,
        options.bounds,
        options.baselines,
        options.target_gbps,
        {draft.name: draft.remarks for draft in drafts},
        options.report,
    )


def _workable_counts(
    scenarios: list[Scenario], asked: list[int] | None, warn: Warn
) -> dict[Scenario, list[int]]:
    """Those that a scenario cannot have are skipped, unless that leaves nothing to do."""
    counts, objections = {}, []
    for scenario in scenarios:
        fewest, most = fewest_caches(scenario), scenario.max_caches
        check_count(scenario, fewest, fewest)
        wanted = asked or list(usual_counts(scenario))
        if too_few := [count for count in wanted if count < fewest]:
            objections.append((scenario.name, too_few, objection_to(scenario, too_few[-1], fewest)))
        if too_many := [count for count in wanted if count > most]:
            objections.append(
                (scenario.name, too_many, objection_to(scenario, too_many[0], fewest))
            )
        if workable := [count for count in wanted if fewest <= count <= most]:
            counts[scenario] = workable
    if not counts:
        reasons: dict[str | None, list[str]] = {}
        for name, _, reason in objections:
            reasons.setdefault(reason, []).append(name)
        raise InputError(" ".join(f"{', '.join(n)}: {why}." for why, n in reasons.items()))
    for name, skipped, reason in objections:
        warn(f"{name}: skipping {format_counts(skipped)}: {reason}.")
    return counts
