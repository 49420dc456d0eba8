"""One scenario's part of a results folder: the scenario as read, and a file per piece of work."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from runner.store.files import DamagedFileError, digest, read_record, slug, write_atomically
from solver import Scenario

_RUN = re.compile(r"(\d+)-seed(\d+)\.json\.gz")
OWN_FILE = re.compile(r"\.?(scenario\.json|\d+-[a-z0-9-]+\.json\.gz)(\.partial)?")


def run_record(seed: int) -> str:
    return f"seed{seed}"


def checkpoint_record(seed: int) -> str:
    return f"seed{seed}-checkpoint"


@dataclass(frozen=True)
class Shelf:
    path: Path
    warn: Callable[[str], None]

    @classmethod
    def of(cls, store: Path, name: str, warn: Callable[[str], None]) -> "Shelf":
        return cls(store / f"{slug(name)}-{digest(name)}", warn)

    def read_scenario(self) -> Scenario:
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

    def read(self, caches: int, record: str) -> Any:
        """None if it is absent, or damaged and so as good as absent."""
        try:
            return read_record(self._file(caches, record))
        except DamagedFileError as error:
            self.warn(f"{error}. A sweep of {caches} caches computes it again.")
            return None

    def write(self, caches: int, record: str, packed: bytes) -> None:
        write_atomically(self._file(caches, record), packed)

    def remove(self, caches: int, record: str) -> None:
        self._file(caches, record).unlink(missing_ok=True)

    def runs(self) -> list[tuple[int, int]]:
        """The count and seed of each stored run."""
        matches = (_RUN.fullmatch(path.name) for path in self.path.glob("*.json.gz"))
        return sorted((int(match[1]), int(match[2])) for match in matches if match)

    def _file(self, caches: int, record: str) -> Path:
        return self.path / f"{caches}-{record}.json.gz"
