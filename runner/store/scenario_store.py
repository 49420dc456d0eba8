"""One scenario's part of a results folder: the scenario as read, and a file per record."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, TypeVar

from runner.store.files import DamagedFileError, digest, pack, read_record, slug, write_atomically
from runner.store.migrations import FORMAT_VERSION, migrate
from runner.store.records import BaselinesRecord, BoundRecord, Record, RunRecord
from solver import Scenario

_RUN = re.compile(r"(\d+)-seed(\d+)\.json\.gz")
OWN_FILE = re.compile(r"\.?(scenario\.json|\d+-[a-z0-9-]+\.json\.gz)(\.partial)?")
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

    def read(self, kind: type[_Kind], caches: int, seed: int | None = None) -> _Kind | None:
        """None if it is absent, or damaged and so as good as absent."""
        path = self._file(kind, caches, seed)
        try:
            data = read_record(path)
            return None if data is None else kind(**migrate(kind, data, self.scenario))
        except (DamagedFileError, TypeError, KeyError, AttributeError):
            self.warn(f"{DamagedFileError(path)}. A sweep of {caches} caches computes it again.")
            return None

    def write(
        self,
        record: Record | Packed,
        caches: int,
        seed: int | None = None,
        wait_for_disk: bool = True,
    ) -> None:
        packed = record if isinstance(record, Packed) else Packed.of(record)
        write_atomically(self._file(packed.kind, caches, seed), packed.data, wait_for_disk)

    def has(self, kind: type[Record], caches: int, seed: int | None = None) -> bool:
        return self._file(kind, caches, seed).exists()

    def remove(self, kind: type[Record], caches: int, seed: int | None = None) -> None:
        self._file(kind, caches, seed).unlink(missing_ok=True)

    def runs(self) -> list[tuple[int, int]]:
        """The count and seed of each stored run."""
        matches = (_RUN.fullmatch(path.name) for path in self.path.glob("*.json.gz"))
        return sorted((int(match[1]), int(match[2])) for match in matches if match)

    def upgrade(self) -> None:
        """Store the records as migrated, so that no later reading has to do that again."""
        for caches, seed in self.runs():
            for kind in (RunRecord, BoundRecord, BaselinesRecord):
                if record := self.read(kind, caches, seed):
                    self.write(record, caches, seed)

    def _file(self, kind: type[Record], caches: int, seed: int | None) -> Path:
        return self.path / f"{caches}-{kind.file.format(seed=seed)}.json.gz"
