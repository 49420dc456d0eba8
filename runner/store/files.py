"""This module writes files that are either whole or absent, and tells when one is damaged."""

import gzip
import hashlib
import json
import os
import re
import zlib
from pathlib import Path
from typing import Any

from runner.errors import FailureError

_COMPRESSION_LEVEL = 3  # This is on gzip's scale, from 1 (quickest) to 9 (smallest).
_SLUG_LENGTH = 40  # A name is cut to this many characters in a path.
DIGEST_LENGTH = 8  # A digest has this many hexadecimal digits.


class DamagedFileError(Exception):
    """A stored file cannot be read."""

    def __init__(self, path: Path) -> None:
        super().__init__(f"{path} is damaged")


def write_atomically(path: Path, data: bytes, wait_for_disk: bool = True) -> None:
    """Write a file under another name and then rename it, so that nobody sees a part of it."""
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
    """Encode a record as JSON in gzip, whose checksum gives damage away."""
    text = json.dumps(record, separators=(",", ":"))
    return gzip.compress(text.encode(), _COMPRESSION_LEVEL, mtime=0)


def read_record(path: Path) -> Any:
    """Read a JSON file, packed or not. Return None if there is no such file."""
    try:
        data = path.read_bytes()
        if path.suffix == ".gz":
            data = gzip.decompress(data)
        return json.loads(data)
    except FileNotFoundError:
        return None
    except (OSError, EOFError, ValueError, RecursionError, zlib.error):
        raise DamagedFileError(path) from None


def slug(name: str) -> str:
    """Cut a name down to what is safe in a path."""
    safe = re.sub(r"[^a-z0-9]+", "-", name.lower())
    return safe[:_SLUG_LENGTH].strip("-") or "scenario"


def digest(value: Any) -> str:
    """Give a short hash of plain data, whatever the order of its keys."""
    text = json.dumps(value, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:DIGEST_LENGTH]
