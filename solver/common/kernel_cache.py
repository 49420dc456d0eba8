"""This module finds a folder for the compiled kernels, where an upgrade never meets an old one."""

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
_SECONDS_IN_A_DAY = 24 * 3600
_DIGEST_LENGTH = 12  # A folder's name has so many hexadecimal digits.
_RECENT_FOLDERS = 2  # So many of the other folders, the last to be used, count as recent.
_RECENT_IDLE_DAYS = 14  # A recent folder is removed once it has been idle for longer than this.
_OLDER_IDLE_DAYS = 1  # Any other folder is removed once it has been idle for longer than this.
_GROUP_AND_OTHERS = 0o077  # These bits of a file's mode give access to anyone but its owner.

_KERNEL_DECORATOR = re.compile(r"(?m)^@\w*kernel")
_TUNING_NUMBER = re.compile(r"tuning\.([A-Z_]+)\b")
_OWN_IMPORT = re.compile(r"(?m)^from solver\.([\w.]+) import (\w*)")


@cache
def cache_folder() -> Path | None:
    """Give the folder for this code's kernels, or None if no place can be written to.

    It is named by a digest, since Numba notices a change to a function's own file only.
    """
    checks_bounds = os.environ.get("NUMBA_BOUNDSCHECK")
    digest = hashlib.sha256(kernel_sources(_PACKAGE).encode())
    digest.update(f"{numba.__version__} {sys.version} {checks_bounds} {_PACKAGE}".encode())
    for root in _roots():
        folder = root / f"kernels-{digest.hexdigest()[:_DIGEST_LENGTH]}"
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()  # This fails if we cannot write there.
            remove_old_caches(folder)
            return folder
    return None


def remove_old_caches(current: Path) -> None:
    """Remove the folders beside this one that have fallen out of use.

    Another installation may share their parent, so each start marks its own folder as used.
    """
    with suppress(OSError):
        current.touch()
        folders = current.parent.glob("kernels-" + "[0-9a-f]" * _DIGEST_LENGTH)
        idle_days = {folder: _idle_days(folder) for folder in folders if folder != current}
        latest_first = sorted(idle_days, key=idle_days.__getitem__)
        for place, folder in enumerate(latest_first):
            allowed_days = _RECENT_IDLE_DAYS if place < _RECENT_FOLDERS else _OLDER_IDLE_DAYS
            if idle_days[folder] > allowed_days:
                shutil.rmtree(folder, ignore_errors=True)


def _idle_days(folder: Path) -> float:
    return (time.time() - folder.stat().st_mtime) / _SECONDS_IN_A_DAY


def kernel_sources(package: Path) -> str:
    """Give the text of the modules that hold kernels, and of all that they import for constants.

    Of the tuning numbers, only those count that a module with kernels names.
    """
    sources = {}
    for path in modules_in(package):
        module = ".".join(path.relative_to(package).with_suffix("").parts)
        sources[module] = path.read_text("utf-8")
    with_kernels = [module for module, text in sources.items() if _KERNEL_DECORATOR.search(text)]
    names = {name for module in with_kernels for name in _TUNING_NUMBER.findall(sources[module])}
    sources["common.tuning"] = repr([(name, getattr(tuning, name)) for name in sorted(names)])
    used = _with_imports(with_kernels, sources)
    return "".join(sources[module] for module in sorted(used))


def _with_imports(modules: list[str], sources: dict[str, str]) -> set[str]:
    """Give these modules, and all in `sources` that they import, directly or through others."""
    found = set(modules)
    unread = list(modules)
    while unread:
        for parent, child in _OWN_IMPORT.findall(sources[unread.pop()]):
            # What is imported is either a name in a module, or a module in a package.
            for imported in (parent, f"{parent}.{child}"):
                if imported in sources and imported not in found:
                    found.add(imported)
                    unread.append(imported)
    return found


def _roots() -> Iterator[Path]:
    """List the places where the cache may go, the best first."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    if chosen:
        yield Path(chosen)
    yield _PACKAGE / "__pycache__"
    with suppress(RuntimeError):  # The user may have no home.
        user_cache = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        yield Path(user_cache, "ott-cache-planner")
    with suppress(OSError, AttributeError):  # Windows has no `getuid`.
        # Kernels are code, so a folder that anyone could have made must be ours alone.
        own = Path(tempfile.gettempdir(), f"ott-cache-planner-{os.getuid()}")
        own.mkdir(mode=0o700, exist_ok=True)
        status = own.lstat()
        if status.st_uid == os.getuid() and not status.st_mode & _GROUP_AND_OTHERS:
            yield own
