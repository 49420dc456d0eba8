"""Which code this is."""

import hashlib
from functools import cache
from pathlib import Path

VERSION = "0.4.0"


@cache
def source_digest(package: Path = Path(__file__).parents[1]) -> str:
    """Changes whenever a package's source does, which a version number does not."""
    digest = hashlib.sha256()
    for path in sorted(package.rglob("*.py"), key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]
