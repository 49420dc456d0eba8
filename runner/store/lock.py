"""One command at a time on a folder. A dead one's lock is never in the way."""

import os
import socket
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil
from filelock import FileLock, Timeout

from solver import InputError


@contextmanager
def locked(path: Path) -> Iterator[None]:
    with ExitStack() as stack:
        try:
            path.mkdir(parents=True, exist_ok=True)
            stack.enter_context(
                FileLock(path / ".lock", timeout=0)
                if _has_flock(path)
                else _marked(path / ".owner")
            )
        except Timeout:
            raise InputError(
                f"{path} is in use by another command. Wait for it to end, or choose another --out."
            ) from None
        except OSError as error:
            raise InputError(f"Cannot write to {path}: {error.strerror}. Choose another.") from None
        yield


def _has_flock(folder: Path) -> bool:
    """Some network file systems, such as Lustre, are mounted without it."""
    if sys.platform != "win32":
        import fcntl

        with tempfile.TemporaryFile(dir=folder) as probe:
            try:
                fcntl.flock(probe.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError:
                return False
    return True


@contextmanager
def _marked(marker: Path) -> Iterator[None]:
    """A file that names its owner, which only its own host can tell to be dead."""
    with suppress(FileNotFoundError):
        host, _, process = marker.read_text(errors="replace").partition(" ")
        pid = process.partition(" ")[0]
        if host != socket.gethostname() or not pid.isdecimal() or process == _identity(int(pid)):
            raise InputError(
                f"{marker.parent} is in use by process {pid} on {host}. Wait for it to end. If it "
                f"has ended, delete {marker}: this file system cannot tell us."
            )
        marker.unlink()
    try:
        with marker.open("x") as file:
            file.write(f"{socket.gethostname()} {_identity(os.getpid())}")
    except FileExistsError:
        raise Timeout(str(marker)) from None
    try:
        yield
    finally:
        marker.unlink(missing_ok=True)


def _identity(pid: int) -> str | None:
    """With its start, since the number is used again."""
    with suppress(psutil.NoSuchProcess):
        if (process := psutil.Process(pid)).status() != psutil.STATUS_ZOMBIE:
            return f"{pid} {process.create_time() - psutil.boot_time():.1f}"
    return None
