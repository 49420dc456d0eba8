"""Files that are either whole or absent, and that say so when they are damaged."""

import gzip
import hashlib
import json
import os
import re
import zlib
from pathlib import Path
from typing import Any

from runner.errors import FailureError


class DamagedFileError(Exception):
    """A stored file cannot be read."""

    def __init__(self, path: Path) -> None:
        super().__init__(f"{path} is damaged")


def write_atomically(path: Path, data: bytes, wait_for_disk: bool = True) -> None:
    partial = path.with_name(f".{path.name}.partial")
    try:
        if not path.parent.is_dir():
            path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            file.write(data)
            file.flush()
            if wait_for_disk:
                os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        if partial.exists():
            partial.unlink()
        raise FailureError(
            f"Could not write {path}: {error.strerror}. What was stored before is safe. "
            "Mend that, and the same command carries on."
        ) from None


def pack(record: Any) -> bytes:
    """JSON in gzip, whose checksum gives damage away."""
    return gzip.compress(json.dumps(record, separators=(",", ":")).encode(), 3, mtime=0)


def read_record(path: Path) -> Any:
    """The contents of a JSON file, packed or not; None if there is no such file."""
    try:
        data = path.read_bytes()
        return json.loads(gzip.decompress(data) if path.suffix == ".gz" else data)
    except FileNotFoundError:
        return None
    except (OSError, EOFError, ValueError, RecursionError, zlib.error):
        raise DamagedFileError(path) from None


def slug(name: str) -> str:
    """A name cut down to what is safe in a path."""
    return re.sub(r"[^a-z0-9]+", "-", name.lower())[:40].strip("-") or "scenario"


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:8]
