"""A lock lets one command at a time use a folder. A dead command's lock is never in the way."""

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
    """Make the folder if need be, and hold its lock for as long as the block lasts."""
    with ExitStack() as stack:
        try:
            path.mkdir(parents=True, exist_ok=True)
            if _has_flock(path):
                stack.enter_context(FileLock(path / ".lock", timeout=0))
            else:
                stack.enter_context(_marked(path / ".owner"))
        except Timeout:
            raise InputError(
                f"{path} is in use by another command. Wait for it to end, or choose another --out."
            ) from None
        except OSError as error:
            raise InputError(f"Cannot write to {path}: {error.strerror}. Choose another.") from None
        yield


def _has_flock(folder: Path) -> bool:
    """Say whether `flock` works here. Network file systems such as Lustre may be without it."""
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
    """Lock with a file that names its owner, which only the owner's host can tell to be dead."""
    with suppress(FileNotFoundError):
        host, _, identity = marker.read_text(errors="replace").partition(" ")
        pid = identity.partition(" ")[0]
        can_be_checked = host == socket.gethostname() and pid.isdecimal()
        if not can_be_checked or identity == _identity(int(pid)):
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
    """Give a process's number and its start, since numbers are used again. A dead one has None."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(pid)
        if process.status() != psutil.STATUS_ZOMBIE:
            return f"{pid} {process.create_time() - psutil.boot_time():.1f}"
    return None
