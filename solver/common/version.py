"""This module tells which code this is, by its version and by a digest of its source."""

import hashlib
from functools import cache
from pathlib import Path

VERSION = "0.4.0"


def modules_in(package: Path) -> list[Path]:
    """List a package's source files, without an editor's lock files and copies."""
    paths = (path for path in package.rglob("*.py") if path.stem.isidentifier() and path.is_file())
    return sorted(paths, key=Path.as_posix)


@cache
def source_digest(package: Path = Path(__file__).parents[1]) -> str:
    """Give a digest that changes whenever a package's source does, as a version number does not."""
    digest = hashlib.sha256()
    for path in modules_in(package):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]
