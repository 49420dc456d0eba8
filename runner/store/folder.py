"""This module manages a whole results folder: its lock, its manifest and what may join it."""

import json
import platform
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, suppress
from functools import cached_property
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NotRequired, TypedDict, cast

from runner.store.corrections import Doubt, doubts_in, is_corrected_reading
from runner.store.differences import differences_between, scenario_differences
from runner.store.files import DIGEST_LENGTH, DamagedFileError, pack, read_record, write_atomically
from runner.store.lock import locked
from runner.store.migrations import FORMAT_VERSION
from runner.store.scenario_store import OWN_FILE, ScenarioStore
from solver import InputError, Scenario
from solver.api.inputs import VERSION, listing

SWEEP_TABLES = (
    "runs",
    "tradeoff",
    "availability",
    "links",
    "sites",
    "assignments",
    "generations",
    "purchases",
    "shortfalls",
    "providers",
    "provider_links",
    "gateways",
)
LATER_TABLES = ("failures", "failure_links", "rollout")
VARIANT_TABLES = ("variants", "cross")
_LIBRARIES = ("highspy", "networkx", "numba", "numpy", "polars", "pyarrow", "ray")
_DIFFERENCES_NAMED = 5  # A refusal names at most this many differences.


class Variant(TypedDict):
    """A variant holds what makes a scenario one of several."""

    base: str  # The name of the scenario that it varies.
    values: dict[str, Any]  # By key.
    grid: list[str]  # Those of the keys that `vary` gave.
    family: str  # A digest of the input that it shares with the others of its sweep.


class Manifest(TypedDict):
    """A manifest holds the contents of `manifest.json`."""

    format_version: int
    settings: dict[str, Any]
    scenarios: dict[str, str]  # Each one's fingerprint, by name.
    versions: dict[str, str]
    remarks: NotRequired[dict[str, list[str]]]  # On each scenario's files. Format 1 has none.
    earlier_rules: NotRequired[list[str]]  # The scenarios that a release before format 3 began.
    uncorrected: NotRequired[list[str]]  # Those that were last swept before format 4.
    variants: NotRequired[dict[str, Variant]]  # By the name of its scenario.


class Folder:
    """A folder holds the tables and the report, and the store that they are derived from."""

    def __init__(self, path: Path, warn: Callable[[str], None]) -> None:
        self.path = path
        self.warn = warn
        self._store = path / "store"
        self._stores: dict[str, ScenarioStore] = {}
        self._doubts: dict[str, list[Doubt]] = {}
        self._manifest_path = path / "manifest.json"
        self._manifest_copy_path = self._store / "manifest.json.gz"

    def store_of(self, name: str) -> ScenarioStore:
        """Give the store of the scenario with this name."""
        return self._stores.setdefault(name, ScenarioStore.of(self._store, name, self.warn))

    def table_path(self, name: str) -> Path:
        return self.path / f"{name}.parquet"

    def locked(self) -> AbstractContextManager[None]:
        """Keep other commands out of the folder for as long as the block lasts."""
        return locked(self.path)

    def manifest(self) -> Manifest | None:
        """Read the manifest, or return None for a folder with no results.

        The store has a copy, in case the first one is damaged.
        """
        for path in (self._manifest_path, self._manifest_copy_path):
            try:
                manifest = read_record(path)
                if manifest is not None:
                    return _checked_manifest(manifest, path)
            except DamagedFileError as error:
                self.warn(f"{error}.")
        return None

    def begun_by_earlier_releases(self) -> list[str]:
        """List the names of the scenarios that keep the rules of a release before format 3."""
        manifest = self.manifest()
        if manifest is None:
            return []
        if manifest["format_version"] < 3:
            return list(manifest["scenarios"])
        return manifest.get("earlier_rules", [])

    @cached_property
    def variants(self) -> dict[str, Variant]:
        """These are the folder's variants, each by the name of its scenario."""
        manifest = self.manifest()
        return manifest.get("variants", {}) if manifest else {}

    @cached_property
    def _uncorrected(self) -> list[str]:
        """These are the names of the scenarios that were last swept before format 4."""
        manifest = self.manifest()
        if manifest is None:
            return []
        if manifest["format_version"] < 4:
            return list(manifest["scenarios"])
        return manifest.get("uncorrected", [])

    def doubts_about(self, name: str) -> list[Doubt]:
        """List a scenario's runs that a mistake of an earlier release may have touched."""
        if name not in self._doubts:
            self._doubts[name] = []
            with suppress(DamagedFileError):
                if name in self._uncorrected:
                    self._doubts[name] = doubts_in(self.store_of(name))
        return self._doubts[name]

    def scenarios(self) -> list[Scenario]:
        """Read the stored scenarios, and leave out with a warning any that is damaged."""
        manifest = self.manifest()
        if manifest is None:
            raise InputError(
                f"{self.path} is not a results folder: it has no manifest.json. "
                "Give the folder that `runner sweep` named."
            )
        scenarios = []
        for name in manifest["scenarios"]:
            try:
                scenarios.append(self.store_of(name).scenario)
            except DamagedFileError as error:
                self.warn(f"{error}, so {name} is left out. Sweep it again to mend that.")
        return scenarios

    def check_fits(
        self,
        settings: dict[str, Any],
        scenarios: Sequence[Scenario],
        variants: dict[str, Variant] | None = None,
    ) -> None:
        """Refuse to mix results that were not made alike."""
        manifest = self.manifest()
        if manifest is None:
            differences = [f"{path.name} is there without a manifest" for path in self._own_files()]
        else:
            differences = differences_between(manifest["settings"], settings)
            for scenario in scenarios:
                fingerprint = manifest["scenarios"].get(scenario.name)
                if fingerprint:
                    differences += self._changes_to(scenario, fingerprint)
            differences += self._changes_to_variants(variants or {})
        if differences:
            raise InputError(
                f"{self.path} holds results of other settings or input: "
                f"{listing(differences, _DIFFERENCES_NAMED)}. "
                "Choose another --out, or add --overwrite."
            )

    def _changes_to_variants(self, variants: dict[str, Variant]) -> list[str]:
        """List the grids whose stored variants differ from these in more than the varied keys.

        A further value must join variants that differ from it in nothing else.
        """
        stored = _families_by_grid(self.variants)
        return [
            f"the variants of {grid[0]} had other files, or other keys beside those that vary"
            for grid, family in _families_by_grid(variants).items()
            if stored.get(grid, family) != family
        ]

    def _changes_to(self, scenario: Scenario, fingerprint: str) -> list[str]:
        """List how a scenario differs from the stored one, which has this fingerprint."""
        try:
            before = self.store_of(scenario.name).scenario
        except DamagedFileError as error:
            self.warn(f"{error}.")
            return [] if fingerprint == scenario.fingerprint else [f"{scenario.name} has changed"]
        if scenario.name in self._uncorrected and is_corrected_reading(before, scenario):
            return []
        return [f"{scenario.name}: {change}" for change in scenario_differences(before, scenario)]

    def admit(
        self,
        settings: dict[str, Any],
        scenarios: Sequence[Scenario],
        remarks: dict[str, list[str]],
        variants: dict[str, Variant] | None = None,
    ) -> None:
        """Make the folder ready for further runs, in the present format."""
        before = self.manifest()
        stored_fingerprints = before["scenarios"] if before else {}
        stored_remarks = before.get("remarks", {}) if before else {}
        fingerprints = {scenario.name: scenario.fingerprint for scenario in scenarios}
        uncorrected = self._uncorrected
        manifest: Manifest = {
            "format_version": FORMAT_VERSION,
            "settings": settings,
            "scenarios": stored_fingerprints | fingerprints,
            "remarks": stored_remarks | remarks,
            "earlier_rules": self.begun_by_earlier_releases(),
            "uncorrected": [name for name in uncorrected if name not in fingerprints],
            "variants": self.variants | (variants or {}),
            "versions": _installed_versions(),
        }
        write_atomically(self._manifest_path, json.dumps(manifest, indent=2).encode() + b"\n")
        write_atomically(self._manifest_copy_path, pack(manifest))
        for scenario in scenarios:
            self.store_of(scenario.name).write_scenario(scenario)
        self._forget()
        for name in set(uncorrected) & set(fingerprints):
            self.store_of(name).upgrade()

    def _forget(self) -> None:
        """Drop all that was read from files that have now changed."""
        self._stores.clear()
        self._doubts.clear()
        for name in ("variants", "_uncorrected"):
            vars(self).pop(name, None)

    def clear(self) -> None:
        """Remove our own files, and nothing else."""
        self.manifest()  # Refuses a newer format, of whose files we could remove only some.
        for path in self._own_files():
            path.unlink()
        for path in self._scenario_folders():
            with suppress(OSError):
                path.rmdir()
        self._forget()

    def _scenario_folders(self) -> list[Path]:
        """List the scenarios' folders, each after the folder for set-aside records inside it."""
        paths = []
        for path in self._store.glob("*-" + "[0-9a-f]" * DIGEST_LENGTH):
            paths += [ScenarioStore(path, self.warn).aside.path, path]
        return [path for path in paths if path.is_dir()]

    def _own_files(self) -> list[Path]:
        """List the files that we have written, in the order in which to remove them."""
        paths = []
        for folder in self._scenario_folders():
            paths += [path for path in folder.iterdir() if OWN_FILE.fullmatch(path.name)]
        paths += [self.table_path(name) for name in SWEEP_TABLES + LATER_TABLES + VARIANT_TABLES]
        paths.append(self.path / "report.html")
        # The manifests go last, so that an interrupted clearing leaves no runs of unknown origin.
        paths += [self._manifest_path, self._manifest_copy_path]
        return [path for path in paths if path.is_file()]


def _checked_manifest(manifest: Any, path: Path) -> Manifest:
    """Refuse a manifest that is damaged, or that a later release has written."""
    if not isinstance(manifest, dict) or not isinstance(manifest.get("format_version"), int):
        raise DamagedFileError(path)
    if manifest["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path} has format_version {manifest['format_version']}, and this release reads "
            f"up to {FORMAT_VERSION}. Upgrade ott-cache-planner, or use another folder."
        )
    if not all(isinstance(manifest.get(key), dict) for key in ("settings", "scenarios")):
        raise DamagedFileError(path)
    return cast(Manifest, manifest)


def _families_by_grid(variants: dict[str, Variant]) -> dict[tuple[str, ...], str]:
    """Give the family of each grid, which is known by its base scenario and its varied keys."""
    return {(variant["base"], *variant["grid"]): variant["family"] for variant in variants.values()}


def _installed_versions() -> dict[str, str]:
    own = {"ott-cache-planner": VERSION, "python": platform.python_version()}
    libraries = {library: version(library) for library in _LIBRARIES if find_spec(library)}
    return own | libraries
