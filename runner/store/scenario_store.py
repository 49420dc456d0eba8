"""One scenario's part of a results folder: the scenario as read, and a file per record."""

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

_RUN = re.compile(r"(\d+|any)-seed(\d+)(-[a-z]+)?\.json\.gz")
OWN_FILE = re.compile(r"\.?(scenario\.json|(\d+|any)-[a-z0-9-]+\.json\.gz)(\.partial)?")
_EARLIER_ANSWERS = ("review", "detail", "review-of-plan", "detail-of-plan")
RunKey = tuple[int | None, int]  # A run's count and seed.
_Kind = TypeVar("_Kind", bound=Record)


class Packed(NamedTuple):
    """A record as its file has it. Workers pack their own, to keep that work off the driver."""

    kind: type[Record]
    data: bytes

    @classmethod
    def of(cls, record: Record) -> "Packed":
        return cls(type(record), pack({"format": FORMAT_VERSION} | vars(record)))


@dataclass(frozen=True)
class ScenarioStore:
    """Records go by their count, which is None for a run that chooses it."""

    path: Path
    warn: Callable[[str], None]

    @classmethod
    def of(cls, store: Path, name: str, warn: Callable[[str], None]) -> "ScenarioStore":
        return cls(store / f"{slug(name)}-{digest(name)}", warn)

    @cached_property
    def scenario(self) -> Scenario:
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
        """None if it is absent, or damaged and so as good as absent."""
        path = self._file(kind, caches, seed)
        try:
            data = read_record(path)
            return None if data is None else kind.of(migrate(kind, data, self.scenario))
        except (DamagedFileError, TypeError, KeyError, AttributeError, ValueError):
            self.warn(
                f"{DamagedFileError(path)}. A sweep{f' of {caches} caches' * (caches is not None)} "
                "computes it again."
            )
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
        return self._listed(None, "-interim")

    def proof_plans(self) -> list[RunKey]:
        """List the plans that `prove` has met, as if they were runs."""
        names = sorted(path.name for path in self.path.glob(f"*-{ProofPlanRecord.file}.json.gz"))
        counts = (name.partition("-")[0] for name in names)
        return [(None if count == "any" else int(count), PROOF_SEED) for count in counts]

    def checkpoints(self) -> list[RunKey]:
        """List the count and seed of each run that has a checkpoint."""
        return self._listed("-checkpoint")

    def _listed(self, *endings: str | None) -> list[RunKey]:
        matches = (_RUN.fullmatch(path.name) for path in self.path.glob("*.json.gz"))
        wanted = (match for match in matches if match and match[3] in endings)
        found = {(None if m[1] == "any" else int(m[1]), int(m[2])) for m in wanted}
        return sorted(found, key=lambda run: (-1 if run[0] is None else run[0], run[1]))

    def plans_of(self, caches: int | None, seed: int) -> list[RunRecord]:
        """List a run's plans, the best first. One that has not finished may have one so far."""
        if finished := self.final_plans_of(caches, seed):
            return finished
        interim = self.read(InterimRecord, caches, seed)
        return [interim] if interim else []

    def final_plans_of(self, caches: int | None, seed: int) -> list[RunRecord]:
        """List them only if the run has finished."""
        if seed == PROOF_SEED:
            found = self.read(ProofPlanRecord, caches)
            return [found] if found else []
        if caches is None:
            return free.runs if (free := self.read(FreeRunRecord, None, seed)) else []
        return [record] if (record := self.read(RunRecord, caches, seed)) else []

    def upgrade(self) -> None:
        """Store the records as migrated, so that no later reading has to do that again."""
        for caches, seed in self.runs():
            own = FreeRunRecord if caches is None else RunRecord
            for kind in (own, BoundRecord, BaselinesRecord):
                if record := self.read(kind, caches, seed):
                    self.write(record, caches, seed)
            if caches is None:
                self._upgrade_baselines()
        for name in _EARLIER_ANSWERS:  # They are worked out afresh when they are wanted.
            for path in self.path.glob(f"*-{name}.json.gz"):
                path.unlink()

    def _upgrade_baselines(self) -> None:
        """Under a free count, those are of counts that have no run of their own."""
        for path in self.path.glob(f"*-{BaselinesRecord.file}.json.gz"):
            caches = int(path.name.partition("-")[0])
            if record := self.read(BaselinesRecord, caches):
                self.write(record, caches)

    @property
    def aside(self) -> "ScenarioStore":
        """Give the store of the records that have been set aside. No table is made from it."""
        return ScenarioStore(self.path / "set-aside", self.warn)

    def set_aside(self, run: RunKey, counts: list[int]) -> None:
        """Move a run there, with the scenario as it was and what else is stored for its counts."""
        self.aside.write_scenario(self.scenario)
        kinds = (BoundRecord, BaselinesRecord, ReviewRecord, DetailRecord)
        paths = [self._file(kind, caches, None) for kind in kinds for caches in (run[0], *counts)]
        for path in (*paths, self._file(RunRecord, *run)):
            with suppress(FileNotFoundError):
                path.replace(self.aside.path / path.name)

    def _file(self, kind: type[Record], caches: int | None, seed: int | None) -> Path:
        return (
            self.path
            / f"{'any' if caches is None else caches}-{kind.file.format(seed=seed)}.json.gz"
        )
