"""This module makes private temporary folders. The next command clears a killed owner's away."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

_PREFIX = "ott-"
_OWNER = ".ott-cache-planner"  # A folder's owner holds a lock on the file of this name.
# Ray's sockets live in these folders, and the path of a socket may have only about a hundred
# characters. So the path of the folders' parent may have no more than this.
_LONGEST_PARENT = 16


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Give a private folder that lasts as long as the block."""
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
    """Remove this user's scratch folders whose owners have died."""
    for marker in _parent().glob(f"{_PREFIX}*/{_OWNER}"):
        with suppress(OSError), marker.open("rb") as owner:
            if _try_to_lock(owner) and marker.parent.lstat().st_uid == os.getuid():
                shutil.rmtree(marker.parent, ignore_errors=True)


def _parent() -> Path:
    is_too_long = os.name == "posix" and len(tempfile.gettempdir()) > _LONGEST_PARENT
    return Path("/tmp" if is_too_long else tempfile.gettempdir())


def _try_to_lock(file: IO[bytes]) -> bool:
    """Lock a file, and say whether that could be done.

    The system lets go of the lock when the process ends, however it ends.
    """
    if sys.platform != "win32":
        import fcntl

        with suppress(OSError):
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return True
    return False
