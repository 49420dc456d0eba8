"""Where compiled kernels are kept on disk, so that an upgrade never meets an old one."""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import numba

from solver.common import tuning

_PACKAGE = Path(__file__).parents[1]


@cache
def cache_folder() -> Path | None:
    """Name the folder by a digest, since Numba notices a change to a function's own file only."""
    checks_bounds = os.environ.get("NUMBA_BOUNDSCHECK")
    digest = hashlib.sha256(kernel_sources(_PACKAGE).encode())
    digest.update(f"{numba.__version__} {sys.version} {checks_bounds} {_PACKAGE}".encode())
    for root in _roots():
        folder = root / f"kernels-{digest.hexdigest()[:12]}"
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def kernel_sources(package: Path) -> str:
    """Give the modules that hold kernels, and all that they import for its constants.

    Of the tuning numbers, only those count that a module with kernels names.
    """
    sources = {
        ".".join(path.relative_to(package).with_suffix("").parts): path.read_text("utf-8")
        for path in package.rglob("*.py")
    }
    used = [name for name, text in sources.items() if re.search(r"(?m)^@\w*kernel", text)]
    numbers = {each for name in used for each in re.findall(r"tuning\.([A-Z_]+)\b", sources[name])}
    sources["common.tuning"] = repr([(name, getattr(tuning, name)) for name in sorted(numbers)])
    for name in used:  # It grows on the way.
        for parent, child in re.findall(r"(?m)^from solver\.([\w.]+) import (\w*)", sources[name]):
            used += {parent, f"{parent}.{child}"} & sources.keys() - set(used)
    return "".join(sources[name] for name in sorted(used))


def _roots() -> Iterator[Path]:
    """Where the cache may go, the best place first."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield _PACKAGE / "__pycache__"
    with suppress(RuntimeError):  # No home.
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "ott-cache-planner")
    with suppress(OSError, AttributeError):
        # Kernels are code, so a folder that anyone could have made must be ours alone.
        own = Path(tempfile.gettempdir(), f"ott-cache-planner-{os.getuid()}")
        own.mkdir(mode=0o700, exist_ok=True)
        if (status := own.lstat()).st_uid == os.getuid() and not status.st_mode & 0o077:
            yield own
