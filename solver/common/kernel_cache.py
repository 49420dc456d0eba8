"""Where compiled kernels are kept on disk, so that an upgrade never meets an old one."""

import hashlib
import os
import re
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import numba

from solver.common import tuning
from solver.common.version import modules_in

_PACKAGE = Path(__file__).parents[1]
_DAY = 24 * 3600
_OTHERS_KEPT = 2  # So many are kept while they are idle,
_DAYS_KEPT = 14  # for so long.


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
            remove_old_caches(folder)
            return folder
    return None


def remove_old_caches(current: Path) -> None:
    """Remove the folders beside this one that have fallen out of use.

    Another installation may share their parent, so each start marks its own folder as used.
    """
    with suppress(OSError):
        current.touch()
        others = [
            each for each in current.parent.glob("kernels-" + "[0-9a-f]" * 12) if each != current
        ]
        idle_days = {each: (time.time() - each.stat().st_mtime) / _DAY for each in others}
        for place, folder in enumerate(sorted(others, key=idle_days.__getitem__)):
            if idle_days[folder] > (_DAYS_KEPT if place < _OTHERS_KEPT else 1):
                shutil.rmtree(folder, ignore_errors=True)


def kernel_sources(package: Path) -> str:
    """Give the modules that hold kernels, and all that they import for its constants.

    Of the tuning numbers, only those count that a module with kernels names.
    """
    sources = {
        ".".join(path.relative_to(package).with_suffix("").parts): path.read_text("utf-8")
        for path in modules_in(package)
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
