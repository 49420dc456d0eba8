"""Keeping compiled kernels on disk, safe from upgrades and power cuts."""

import hashlib
import logging
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching

_PACKAGE = Path(__file__).parents[1]


_FunctionCache: Any = caching.FunctionCache


class _ForgivingCache(_FunctionCache):  # type: ignore[misc]
    """A file that cannot be read or written is a reason to compile, and not to stop."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            if found := super().load_overload(signature, context):
                return found
        except Exception:  # Unpickling damaged data can raise nearly anything.
            with suppress(OSError):
                self.flush()
        logging.getLogger("solver").info("Compiling. This takes up to half a minute, once.")
        return None

    def save_overload(self, signature: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, data)


def keep_on_disk(dispatcher: Any) -> None:
    """Give a compiled function our cache, if any folder can be written to."""
    config: Any = numba.config
    if folder := cache_folder():
        chosen, config.CACHE_DIR = config.CACHE_DIR, str(folder)
        try:
            dispatcher._cache = _ForgivingCache(dispatcher.py_func)
        finally:
            config.CACHE_DIR = chosen


@cache
def cache_folder() -> Path | None:
    """Named by a digest, since Numba notices a change to a function's own file only."""
    digest = hashlib.sha256(kernel_sources(_PACKAGE).encode())
    digest.update(f"{numba.__version__} {sys.version} {_PACKAGE}".encode())
    for root in _roots():
        folder = root / f"kernels-{digest.hexdigest()[:12]}"
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def kernel_sources(package: Path) -> str:
    """The modules that hold kernels, and all that they import, whose constants get compiled in."""
    sources = {
        ".".join(path.relative_to(package).with_suffix("").parts): path.read_text("utf-8")
        for path in package.rglob("*.py")
    }
    used = [name for name, text in sources.items() if re.search(r"(?m)^@\w*kernel", text)]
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
