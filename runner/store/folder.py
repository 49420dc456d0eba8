"""A results folder as a whole: its lock, its manifest, and what may be added to it."""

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
from runner.store.files import DamagedFileError, digest, pack, read_record, write_atomically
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


class Variant(TypedDict):
    """What makes a scenario one of several."""

    base: str  # The name of the scenario that it varies.
    values: dict[str, Any]  # By key.
    grid: list[str]  # Those of the keys that `vary` gave.
    family: str  # A digest of the input that it shares with the others of its sweep.


class Manifest(TypedDict):
    """What `manifest.json` holds."""

    format_version: int
    settings: dict[str, Any]
    scenarios: dict[str, str]  # Each one's fingerprint, by name.
    versions: dict[str, str]
    remarks: NotRequired[dict[str, list[str]]]  # On each scenario's files. Format 1 has none.
    earlier_rules: NotRequired[list[str]]  # The scenarios that a release before format 3 began.
    uncorrected: NotRequired[list[str]]  # Those that were last swept before format 4.
    variants: NotRequired[dict[str, Variant]]  # By the name of its scenario.


class Folder:
    """The tables and the report, and the store that they are derived from."""

    def __init__(self, path: Path, warn: Callable[[str], None]) -> None:
        self.path, self.warn, self._store = path, warn, path / "store"
        self._stores: dict[str, ScenarioStore] = {}
        self._doubts: dict[str, list[Doubt]] = {}
        self._manifests = (path / "manifest.json", self._store / "manifest.json.gz")

    def store_of(self, name: str) -> ScenarioStore:
        return self._stores.setdefault(name, ScenarioStore.of(self._store, name, self.warn))

    def table_path(self, name: str) -> Path:
        return self.path / f"{name}.parquet"

    def locked(self) -> AbstractContextManager[None]:
        return locked(self.path)

    def manifest(self) -> Manifest | None:
        """None for a folder with no results. The store has a copy, in case this one is damaged."""
        for path in self._manifests:
            try:
                if (manifest := read_record(path)) is not None:
                    return self._checked(manifest, path)
            except DamagedFileError as error:
                self.warn(f"{error}.")
        return None

    def _checked(self, manifest: Any, path: Path) -> Manifest:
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

    def begun_by_earlier_releases(self) -> list[str]:
        """The names of the scenarios that keep the rules of those."""
        if (manifest := self.manifest()) is None:
            return []
        return (
            list(manifest["scenarios"])
            if manifest["format_version"] < 3
            else manifest.get("earlier_rules", [])
        )

    @cached_property
    def variants(self) -> dict[str, Variant]:
        manifest = self.manifest()
        return manifest.get("variants", {}) if manifest else {}

    @cached_property
    def _uncorrected(self) -> list[str]:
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
                self._doubts[name] = (
                    doubts_in(self.store_of(name)) if name in self._uncorrected else []
                )
        return self._doubts[name]

    def scenarios(self) -> list[Scenario]:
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
            differences = _differences(manifest["settings"], settings)
            for scenario in scenarios:
                stored = manifest["scenarios"].get(scenario.name)
                differences += self._changes_to(scenario, stored) if stored else []
            differences += self._changes_beside(variants or {})
        if differences:
            raise InputError(
                f"{self.path} holds results of other settings or input: "
                f"{listing(differences, 5)}. Choose another --out, or add --overwrite."
            )

    def _changes_beside(self, variants: dict[str, Variant]) -> list[str]:
        """A further value must join variants that differ from it in nothing else."""
        stored = {(v["base"], *v["grid"]): v["family"] for v in self.variants.values()}
        asked = {(v["base"], *v["grid"]): v["family"] for v in variants.values()}
        return [
            f"the variants of {grid[0]} had other files, or other keys beside those that vary"
            for grid, family in asked.items()
            if stored.get(grid, family) != family
        ]

    def _changes_to(self, scenario: Scenario, fingerprint: str) -> list[str]:
        try:
            before = self.store_of(scenario.name).scenario
        except DamagedFileError as error:
            self.warn(f"{error}.")
            return [] if fingerprint == scenario.fingerprint else [f"{scenario.name} has changed"]
        if scenario.name in self._uncorrected and is_corrected_reading(before, scenario):
            return []
        changes = _differences(_flat(before), _flat(scenario)) if before != scenario else []
        return [
            f"{scenario.name}: {change}"
            for change in changes or (["its demand"] if before != scenario else [])
        ]

    def admit(
        self,
        settings: dict[str, Any],
        scenarios: Sequence[Scenario],
        remarks: dict[str, list[str]],
        variants: dict[str, Variant] | None = None,
    ) -> None:
        """Make the folder ready for further runs, in the present format."""
        before = self.manifest()
        known = before["scenarios"] if before else {}
        names = [scenario.name for scenario in scenarios]
        uncorrected = self._uncorrected
        manifest: Manifest = {
            "format_version": FORMAT_VERSION,
            "settings": settings,
            "scenarios": known | {scenario.name: scenario.fingerprint for scenario in scenarios},
            "remarks": (before.get("remarks", {}) if before else {}) | remarks,
            "earlier_rules": self.begun_by_earlier_releases(),
            "uncorrected": [name for name in uncorrected if name not in names],
            "variants": self.variants | (variants or {}),
            "versions": {"ott-cache-planner": VERSION, "python": platform.python_version()}
            | {library: version(library) for library in _LIBRARIES if find_spec(library)},
        }
        write_atomically(self._manifests[0], json.dumps(manifest, indent=2).encode() + b"\n")
        write_atomically(self._manifests[1], pack(manifest))
        for scenario in scenarios:
            self.store_of(scenario.name).write_scenario(scenario)
        self._forget()
        for name in set(uncorrected) & set(names):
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
        stores = [
            ScenarioStore(path, self.warn) for path in self._store.glob("*-" + "[0-9a-f]" * 8)
        ]
        paths = (path for store in stores for path in (store.aside.path, store.path))
        return [path for path in paths if path.is_dir()]

    def _own_files(self) -> list[Path]:
        files = [
            f
            for store in self._scenario_folders()
            for f in store.iterdir()
            if OWN_FILE.fullmatch(f.name)
        ]
        files += [self.table_path(name) for name in SWEEP_TABLES + LATER_TABLES + VARIANT_TABLES]
        # The manifests go last, so that an interrupted clearing leaves no runs of unknown origin.
        return [f for f in (*files, self.path / "report.html", *self._manifests) if f.is_file()]


def _flat(scenario: Scenario) -> dict[str, Any]:
    """Each value under a name that a message can use."""
    data, ids = scenario.to_dict(), [node.id for node in scenario.nodes]
    nodes, links = data.pop("nodes"), data.pop("links")
    data.pop("currency", None)
    data |= {
        "failed_background": scenario.failed_background,
        "traffic": data.get("traffic") and f"matrix {digest(data['traffic'])}",
    }
    for provider in data.pop("providers", ()):
        data |= {
            f"{key} of provider {provider['name']}": f"{value!s:.60}"
            for key, value in provider.items()
        }
    data["gateways"] = [ids[number] for number in scenario.gateways]
    data |= {"the number of nodes": len(nodes), "the number of links": len(links)}
    for number, node in enumerate(nodes):
        details = node | {"number": number}
        data |= {f"{key} of node {node['id']}": value for key, value in details.items()}
    for link in links:
        name = f"link {ids[link.pop('source')]}–{ids[link.pop('target')]}"
        data |= {name: "present"} | {f"{key} of {name}": value for key, value in link.items()}
    return data


def _differences(before: dict[str, Any], now: dict[str, Any]) -> list[str]:
    return [
        f"{key} was {before.get(key)} and is now {now.get(key)}"
        for key in before | now
        if before.get(key) != now.get(key)
    ]
