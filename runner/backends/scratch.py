"""Private temporary folders, which the next command clears away if their owner was killed."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

_PREFIX, _OWNER = "ott-", ".ott-cache-planner"


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with (
        tempfile.TemporaryDirectory(
            prefix=_PREFIX, dir=_parent(), ignore_cleanup_errors=True
        ) as name,
        Path(name, "claim").open("wb") as owner,
    ):
        if _try_to_lock(owner):  # Named only once it is locked, lest it look abandoned.
            Path(owner.name).rename(Path(name, _OWNER))
        yield Path(name)


def clear_abandoned_folders() -> None:
    for marker in _parent().glob(f"{_PREFIX}*/{_OWNER}"):
        with suppress(OSError), marker.open("rb") as owner:
            if _try_to_lock(owner) and marker.parent.lstat().st_uid == os.getuid():
                shutil.rmtree(marker.parent, ignore_errors=True)


def _parent() -> Path:
    # Ray's sockets live here, and the path of a socket may have only about a hundred characters.
    is_too_long = os.name == "posix" and len(tempfile.gettempdir()) > 16
    return Path("/tmp" if is_too_long else tempfile.gettempdir())


def _try_to_lock(file: IO[bytes]) -> bool:
    """The system lets go of the lock when the process ends, however it ends."""
    if sys.platform != "win32":
        import fcntl

        with suppress(OSError):
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return True
    return False
