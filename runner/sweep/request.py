"""This module turns flags and a job file into a checked description of a sweep."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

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
_MOST_SKIPS = 6  # At most this many warnings name counts that are skipped.
SWEEP_GROUPS = (SweepOptions, ExecutionOptions, ScenarioKeys, SearchSettings)


def availabilities_in(asked: list[float], scenario: Scenario) -> list[float]:
    """List the hit ratios at which a plan's loads are given, if these were asked for."""
    wanted = asked if scenario.gateways else []
    return sorted({*wanted, scenario.plan_availability}, reverse=True)


@dataclass(frozen=True)
class Sweep:
    """A sweep holds all that decides its results."""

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
        """These are all that must be alike for two sweeps to share a folder."""
        own = {
            "availability": self.availabilities,
            "bounds": self.bounds,
            "baselines": self.baselines,
        }
        return own | self.search.to_dict()

    def is_free(self, scenario: Scenario) -> bool:
        """Say whether a scenario's runs choose the count themselves."""
        return self.counts[scenario] is None and objective_of(scenario).chooses_count

    def availabilities_of(self, scenario: Scenario) -> list[float]:
        return availabilities_in(self.availabilities, scenario)

    def targets_of(self, scenario: Scenario) -> list[tuple[str, float]]:
        """List figures of a plan, each with a value at which a planner wants the very count."""
        streams = self.target_gbps and self.target_gbps / scenario.gbps(1)
        targets = [("objective", self.search.target_load), ("max_link_streams", streams)]
        if objective_of(scenario).needs_capacities:
            targets += [
                ("objective", scenario.failure_limit),
                ("intact_objective", scenario.utilisation_limit),
            ]
        return [(field, value) for field, value in targets if value is not None]

    def default_folder(self, *more: object) -> Path:
        """Name the folder so that further counts, seeds and values of a key go to the same one."""
        if self.variants:
            names = sorted({slug(variant["base"]) for variant in self.variants.values()})
            names.append("variants")
            inputs = sorted({variant["family"] for variant in self.variants.values()})
        else:
            names = sorted(slug(scenario.name) for scenario in self.counts)
            inputs = sorted(scenario.fingerprint for scenario in self.counts)
        label = "+".join(names)[:60]
        return Path("outputs") / f"{label}-{digest([inputs, self.settings, *more])}"


def with_job(flags: Keys, job: Path | None, groups: Sequence[type], warn: Warn) -> Keys:
    """Give the keys of the job file, overridden by the flags that were given."""
    may_vary = SweepOptions in groups
    if may_vary:
        _refuse_set_and_varied(flags, flags)
    if job is None:
        return flags
    keys = _with_paths_of_job(_read_job(job, groups, warn), job.parent)
    if may_vary:
        _refuse_set_and_varied(flags, keys | flags)
    return overridden(keys, flags)


def _read_job(job: Path, groups: Sequence[type], warn: Warn) -> Keys:
    """Read a job file, and check its keys and values against these groups of options."""
    notes: list[str] = []
    keys = read_toml(job, notes)
    for note in notes:
        warn(note)
    known = [name for group in groups for name in field_names(group)]
    check_keys(keys, ["scenario", *known], job)
    try:
        for group in groups:
            pick(group, keys)  # A group checks its values as it is made.
        if SweepOptions in groups:
            keys |= Variation.of(keys).from_job(job.parent)
    except InputError as error:
        raise InputError(f"{job}: {error}") from None
    return keys


def _with_paths_of_job(keys: Keys, folder: Path) -> Keys:
    """Make the paths that are relative to a job's folder work from anywhere."""
    keys = with_paths_from(folder, keys)
    if "scenario" in keys:
        sources = keys["scenario"] if isinstance(keys["scenario"], list) else [keys["scenario"]]
        names = [str(source) for source in sources]
        keys["scenario"] = [name if name in BUNDLED else str(folder / name) for name in names]
    if "out" in keys:
        keys["out"] = str(folder / str(keys["out"]))
    return keys


def _refuse_set_and_varied(flags: Keys, keys: Keys) -> None:
    """Refuse a key that is varied and also given as a flag.

    A variant overrides the files' keys. To override a flag too would hide a mistake.
    """
    for key in Variation.of(keys).axes.keys() & flags.keys():
        raise InputError(f"{key} is both given a value and varied. Leave one of them out.")


def pick(group: Any, keys: Keys) -> Any:
    """Make a group of options, which is a dataclass, from those of the keys that belong to it."""
    return group(**only(group, keys))


def only(group: Any, keys: Keys) -> Keys:
    """Give those of the keys that belong to a group of options."""
    return {name: keys[name] for name in field_names(group) if name in keys}


def plan_sweep(keys: Keys, warn: Warn) -> Sweep:
    """Read the scenarios, and settle the counts of each."""
    options = pick(SweepOptions, keys)
    search = pick(SearchSettings, keys)
    is_auto = str(options.caches).strip().lower() == "auto"
    asked = None if options.caches is None or is_auto else parse_counts(options.caches)
    availabilities = parse_availabilities(options.availability)
    read = read_scenarios(keys, warn)
    scenarios = [each.scenario for each in read]
    variants = {each.scenario.name: each.variant for each in read if each.variant}
    counts: dict[Scenario, list[int] | None] = {}
    for scenario, workable in _workable_counts(scenarios, asked, bool(variants), warn).items():
        is_chosen_later = is_auto or (objective_of(scenario).chooses_count and not asked)
        counts[scenario] = None if is_chosen_later else workable
    if availabilities != [1]:
        _warn_of_no_gateways(list(counts), variants, warn)
    return Sweep(
        counts=counts,
        seeds=range(options.seeds),
        search=search,
        availabilities=availabilities,
        bounds=options.bounds,
        baselines=options.baselines,
        target_gbps=options.target_gbps,
        remarks={each.scenario.name: each.remarks for each in read},
        has_report=options.report,
        variants=variants,
    )


def _warn_of_no_gateways(
    scenarios: list[Scenario], variants: dict[str, Variant], warn: Warn
) -> None:
    """Warn of each scenario that has no gateways, but only once for all of its variants."""
    names = [scenario.name for scenario in scenarios if not scenario.gateways]
    if variants:
        names = [variants[name]["base"] for name in names]
    for name in dict.fromkeys(names):
        warn(f"{name} has no gateways, so only availability 1 is evaluated.")


class _Skip(NamedTuple):
    """A skip holds counts that the named scenario cannot have, and says why."""

    name: str
    counts: list[int]
    reason: str | None


def _workable_counts(
    scenarios: list[Scenario], asked: list[int] | None, needs_each: bool, warn: Warn
) -> dict[Scenario, list[int]]:
    """Give each scenario's counts, and skip with a warning those that it cannot have.

    Refuse the sweep if that leaves nothing, or if it loses a scenario and `needs_each`.
    """
    counts = {}
    skips = []
    for scenario in scenarios:
        fewest = fewest_caches(scenario)
        most = scenario.max_caches
        check_count(scenario, fewest, fewest)
        wanted = asked or list(usual_counts(scenario))
        too_few = [count for count in wanted if count < fewest]
        too_many = [count for count in wanted if count > most]
        workable = [count for count in wanted if fewest <= count <= most]
        if too_few:
            reason = objection_to(scenario, too_few[-1], fewest)
            skips.append(_Skip(scenario.name, too_few, reason))
        if too_many:
            reason = objection_to(scenario, too_many[0], fewest)
            skips.append(_Skip(scenario.name, too_many, reason))
        if workable:
            counts[scenario] = workable
        elif needs_each:
            raise InputError(f"{scenario.name}: {skips[-1].reason}. Give --caches a wider range.")
    if not counts:
        raise InputError(_reasons_in_words(skips))
    for skip in skips[:_MOST_SKIPS]:
        warn(f"{skip.name}: skipping {format_counts(skip.counts)}: {skip.reason}.")
    if len(skips) > _MOST_SKIPS:
        warn("Further scenarios skip counts too. --dry-run lists those that each one has.")
    return counts


def _reasons_in_words(skips: list[_Skip]) -> str:
    """Give each reason once, after the names of the scenarios that it applies to."""
    names_by_reason: dict[str | None, list[str]] = {}
    for skip in skips:
        names_by_reason.setdefault(skip.reason, []).append(skip.name)
    return " ".join(f"{', '.join(names)}: {reason}." for reason, names in names_by_reason.items())
