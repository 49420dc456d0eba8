"""From flags and a job file to a checked description of a sweep."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from runner.analysis.wording import format_counts
from runner.store.files import digest, slug
from runner.store.folder import Variant
from runner.sweep.auto_counts import usual_counts
from runner.sweep.flags import (
    ExecutionOptions,
    SweepOptions,
    parse_availabilities,
    parse_counts,
)
from runner.sweep.scenarios import Warn, read_scenarios
from runner.sweep.variants import Variation
from solver import InputError, Scenario, SearchSettings
from solver.api.inputs import (
    BUNDLED,
    ScenarioKeys,
    check_count,
    check_keys,
    field_names,
    objection_to,
    objective_of,
    overridden,
    read_toml,
    with_paths_from,
)
from solver.api.work import fewest_caches

Keys = dict[str, Any]
_MOST_SKIPS = 6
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
    variants: dict[str, Variant] = field(default_factory=dict)  # By the name of its scenario.

    @property
    def settings(self) -> Keys:
        """All that must be alike for two sweeps to share a folder."""
        own = {"availability": self.availabilities, "bounds": self.bounds}
        return own | {"baselines": self.baselines} | self.search.to_dict()

    def is_free(self, scenario: Scenario) -> bool:
        """Whether its runs choose the count themselves."""
        return self.counts[scenario] is None and objective_of(scenario).chooses_count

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
        """Name it so that further counts, seeds and values of a key go to the same one."""
        names = sorted(slug(scenario.name) for scenario in self.counts)
        inputs = sorted(scenario.fingerprint for scenario in self.counts)
        if self.variants:
            names = [*sorted({slug(each["base"]) for each in self.variants.values()}), "variants"]
            inputs = sorted({each["family"] for each in self.variants.values()})
        return Path("outputs") / f"{'+'.join(names)[:60]}-{digest([inputs, self.settings, *more])}"


def with_job(flags: Keys, job: Path | None, groups: Sequence[type], warn: Warn) -> Keys:
    """The keys of the job file, overridden by the flags that were given."""
    if SweepOptions in groups:
        _refuse_set_and_varied(flags, flags)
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
        if SweepOptions in groups:
            keys |= Variation.of(keys).from_job(job.parent)
    except InputError as error:
        raise InputError(f"{job}: {error}") from None
    keys = with_paths_from(job.parent, keys)
    if "scenario" in keys:
        sources = keys["scenario"] if isinstance(keys["scenario"], list) else [keys["scenario"]]
        keys["scenario"] = [s if s in BUNDLED else str(job.parent / s) for s in map(str, sources)]
    if "out" in keys:
        keys["out"] = str(job.parent / str(keys["out"]))
    if SweepOptions in groups:
        _refuse_set_and_varied(flags, keys | flags)
    return overridden(keys, flags)


def _refuse_set_and_varied(flags: Keys, keys: Keys) -> None:
    """A variant overrides the files' keys. To override a flag too would hide a mistake."""
    for key in Variation.of(keys).axes.keys() & flags.keys():
        raise InputError(f"{key} is both given a value and varied. Leave one of them out.")


def pick(group: Any, keys: Keys) -> Any:
    return group(**only(group, keys))


def only(group: Any, keys: Keys) -> Keys:
    return {name: keys[name] for name in field_names(group) if name in keys}


def plan_sweep(keys: Keys, warn: Warn) -> Sweep:
    """Read the scenarios, and settle the counts of each."""
    options, search = pick(SweepOptions, keys), pick(SearchSettings, keys)
    is_auto = str(options.caches).strip().lower() == "auto"
    asked = None if options.caches is None or is_auto else parse_counts(options.caches)
    availabilities = parse_availabilities(options.availability)
    read = read_scenarios(keys, warn)
    scenarios = [each.scenario for each in read]
    variants = {each.scenario.name: each.variant for each in read if each.variant}
    workable_counts = _workable_counts(scenarios, asked, bool(variants), warn)
    counts = {
        scenario: None
        if is_auto or (objective_of(scenario).chooses_count and not asked)
        else workable
        for scenario, workable in workable_counts.items()
    }
    lacking = [each.name for each in counts if not each.gateways and availabilities != [1]]
    for name in dict.fromkeys(variants[n]["base"] if variants else n for n in lacking):
        warn(f"{name} has no gateways, so only availability 1 is evaluated.")
    seeds = range(options.seeds)
    return Sweep(
        counts,
        seeds,
        search,
        availabilities,
        options.bounds,
        options.baselines,
        options.target_gbps,
        {each.scenario.name: each.remarks for each in read},
        options.report,
        variants,
    )


def _workable_counts(
    scenarios: list[Scenario], asked: list[int] | None, needs_each: bool, warn: Warn
) -> dict[Scenario, list[int]]:
    """Skip those that a scenario cannot have, unless that leaves nothing, or loses a variant."""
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
        elif needs_each:
            raise InputError(f"{scenario.name}: {objections[-1][2]}. Give --caches a wider range.")
    if not counts:
        reasons: dict[str | None, list[str]] = {}
        for name, _, reason in objections:
            reasons.setdefault(reason, []).append(name)
        raise InputError(" ".join(f"{', '.join(n)}: {why}." for why, n in reasons.items()))
    for name, skipped, reason in objections[:_MOST_SKIPS]:
        warn(f"{name}: skipping {format_counts(skipped)}: {reason}.")
    if len(objections) > _MOST_SKIPS:
        warn("Further scenarios skip counts too. --dry-run lists those that each one has.")
    return counts
