"""This module keeps one scenario's part of a folder: the scenario as read, and its records."""

import json
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, TypeVar

from runner.store.files import DamagedFileError, digest, pack, read_record, slug, write_atomically
from runner.store.migrations import FORMAT_VERSION, migrate
from runner.store.records import (
    PROOF_SEED,
    BaselinesRecord,
    BoundRecord,
    DetailRecord,
    FreeRunRecord,
    InterimRecord,
    ProofPlanRecord,
    Record,
    ReviewRecord,
    RunRecord,
)
from solver import Scenario

_RUN_FILE = re.compile(r"(?P<count>\d+|any)-seed(?P<seed>\d+)(?P<ending>-[a-z]+)?\.json\.gz")
OWN_FILE = re.compile(r"\.?(scenario\.json|(\d+|any)-[a-z0-9-]+\.json\.gz)(\.partial)?")
# Earlier releases stored the answers about a plan under these names.
_EARLIER_ANSWERS = ("review", "detail", "review-of-plan", "detail-of-plan")
RunKey = tuple[int | None, int]  # A run's count and seed.
_Kind = TypeVar("_Kind", bound=Record)


class Packed(NamedTuple):
    """This is a record as its file has it. Workers pack their own, to spare the driver that."""

    kind: type[Record]
    data: bytes

    @classmethod
    def of(cls, record: Record) -> "Packed":
        return cls(type(record), pack({"format": FORMAT_VERSION} | vars(record)))


@dataclass(frozen=True)
class ScenarioStore:
    """A scenario's store reads and writes its records, each in a file of its own.

    Records go by their count, which is None for a run that chooses it.
    """

    path: Path
    warn: Callable[[str], None]

    @classmethod
    def of(cls, store: Path, name: str, warn: Callable[[str], None]) -> "ScenarioStore":
        """Give the store of the named scenario, inside a results folder's `store`."""
        return cls(store / f"{slug(name)}-{digest(name)}", warn)

    @cached_property
    def scenario(self) -> Scenario:
        """This is the scenario as it was stored. A damaged one raises `DamagedFileError`."""
        path = self.path / "scenario.json"
        try:
            stored = read_record(path)
            if digest(stored["scenario"]) != stored["checksum"]:
                raise ValueError
            return Scenario.from_dict(stored["scenario"])
        except (TypeError, KeyError, ValueError):
            raise DamagedFileError(path) from None

    def write_scenario(self, scenario: Scenario) -> None:
        data = scenario.to_dict()
        text = json.dumps({"checksum": digest(data), "scenario": data}, ensure_ascii=False)
        write_atomically(self.path / "scenario.json", text.encode())

    def read(self, kind: type[_Kind], caches: int | None, seed: int | None = None) -> _Kind | None:
        """Read a record. Return None if it is absent, or damaged and so as good as absent."""
        path = self._file(kind, caches, seed)
        try:
            data = read_record(path)
            if data is None:
                return None
            return kind.of(migrate(kind, data, self.scenario))
        except (DamagedFileError, TypeError, KeyError, AttributeError, ValueError):
            sweep = "A sweep" if caches is None else f"A sweep of {caches} caches"
            self.warn(f"{DamagedFileError(path)}. {sweep} computes it again.")
            return None

    def write(
        self,
        record: Record | Packed,
        caches: int | None,
        seed: int | None = None,
        wait_for_disk: bool = True,
    ) -> None:
        packed = record if isinstance(record, Packed) else Packed.of(record)
        write_atomically(self._file(packed.kind, caches, seed), packed.data, wait_for_disk)

    def has(self, kind: type[Record], caches: int | None, seed: int | None = None) -> bool:
        return self._file(kind, caches, seed).exists()

    def remove(self, kind: type[Record], caches: int | None, seed: int | None = None) -> None:
        self._file(kind, caches, seed).unlink(missing_ok=True)

    def runs(self) -> list[RunKey]:
        """List the count and seed of each run that has a plan, finished or not."""
        return self._runs_with_ending(None, "-interim")

    def proof_plans(self) -> list[RunKey]:
        """List the plans that `prove` has met, as if they were runs."""
        names = sorted(path.name for path in self.path.glob(f"*-{ProofPlanRecord.file}.json.gz"))
        return [(_count_from(name.partition("-")[0]), PROOF_SEED) for name in names]

    def checkpoints(self) -> list[RunKey]:
        """List the count and seed of each run that has a checkpoint."""
        return self._runs_with_ending("-checkpoint")

    def _runs_with_ending(self, *endings: str | None) -> list[RunKey]:
        """List the runs that have a file with one of these endings, by count and then by seed."""
        found = set()
        for path in self.path.glob("*.json.gz"):
            match = _RUN_FILE.fullmatch(path.name)
            if match and match["ending"] in endings:
                found.add((_count_from(match["count"]), int(match["seed"])))
        return sorted(found, key=_free_count_first)

    def plans_of(self, caches: int | None, seed: int) -> list[RunRecord]:
        """List a run's plans, the best first. One that has not finished may have one so far."""
        finished = self.final_plans_of(caches, seed)
        if finished:
            return finished
        interim = self.read(InterimRecord, caches, seed)
        return [interim] if interim else []

    def final_plans_of(self, caches: int | None, seed: int) -> list[RunRecord]:
        """List a run's plans, the best first, but only if the run has finished."""
        if seed == PROOF_SEED:
            proof_plan = self.read(ProofPlanRecord, caches)
            return [proof_plan] if proof_plan else []
        if caches is None:
            free_run = self.read(FreeRunRecord, None, seed)
            return free_run.runs if free_run else []
        record = self.read(RunRecord, caches, seed)
        return [record] if record else []

    def upgrade(self) -> None:
        """Store the records as migrated, so that no later reading has to do that again."""
        for caches, seed in self.runs():
            run_kind = FreeRunRecord if caches is None else RunRecord
            for kind in (run_kind, BoundRecord, BaselinesRecord):
                self._rewrite(kind, caches, seed)
            if caches is None:
                self._upgrade_baselines()
        for name in _EARLIER_ANSWERS:  # They are worked out afresh when they are wanted.
            for path in self.path.glob(f"*-{name}.json.gz"):
                path.unlink()

    def _upgrade_baselines(self) -> None:
        """Store all baselines as migrated. Under a free count, their counts have no runs."""
        for path in self.path.glob(f"*-{BaselinesRecord.file}.json.gz"):
            caches = int(path.name.partition("-")[0])
            self._rewrite(BaselinesRecord, caches)

    def _rewrite(self, kind: type[Record], caches: int | None, seed: int | None = None) -> None:
        """Write a record back in the present format, if it can be read."""
        record = self.read(kind, caches, seed)
        if record:
            self.write(record, caches, seed)

    @property
    def aside(self) -> "ScenarioStore":
        """This is the store of the records that have been set aside. No table is made from it."""
        return ScenarioStore(self.path / "set-aside", self.warn)

    def set_aside(self, run: RunKey, counts: list[int]) -> None:
        """Move a run `aside`, with the scenario as it was and all else stored for its counts."""
        self.aside.write_scenario(self.scenario)
        run_caches, seed = run
        paths = []
        for kind in (BoundRecord, BaselinesRecord, ReviewRecord, DetailRecord):
            paths += [self._file(kind, caches, None) for caches in (run_caches, *counts)]
        paths.append(self._file(RunRecord, run_caches, seed))
        for path in paths:
            with suppress(FileNotFoundError):
                path.replace(self.aside.path / path.name)

    def _file(self, kind: type[Record], caches: int | None, seed: int | None) -> Path:
        count = "any" if caches is None else caches
        return self.path / f"{count}-{kind.file.format(seed=seed)}.json.gz"


def _count_from(text: str) -> int | None:
    """Read the count with which a file's name begins."""
    return None if text == "any" else int(text)


def _free_count_first(run: RunKey) -> tuple[int, int]:
    """Give the key that sorts runs by count and seed, with those that choose the count first."""
    caches, seed = run
    return (-1 if caches is None else caches), seed
