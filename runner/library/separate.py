"""This module runs a job in a process of its own.

Ray reads its settings once in a process, and starting it changes the folder, the variables and the
signals. So a Ray of our own is never started in the caller's, which may want one for itself later.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import psutil

from runner.backends.connection import end_processes
from runner.backends.interrupts import watchdog
from runner.errors import FailureError, StoppedError
from runner.library.job import Job, Message, Tell
from solver import InputError

_DONE = "done"  # The child sends this last, if its job has ended well.
_POLL_SECONDS = 0.2  # We wait only this long: Windows would not hear Ctrl-C in an endless wait.


def run_separately(job: Job, tell: Tell) -> None:
    """Run a job in a child process, and raise whatever the job raises.

    A first interrupt stops it in order, and a second at once.
    """
    root = str(Path(__file__).parents[2])
    script = f"import sys; sys.path.insert(0, {root!r}); import {__name__} as m; m.serve()"
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    # In a session of its own, it hears of Ctrl-C from us alone.
    child = subprocess.Popen([sys.executable, "-P", "-c", script], start_new_session=True, **pipes)
    assert child.stdin and child.stdout
    heard: queue.SimpleQueue[object] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(child.stdout, heard), daemon=True).start()
    try:
        pickle.dump(job, child.stdin)
        child.stdin.flush()
        try:
            ending = _relay(heard, tell)
        except KeyboardInterrupt:
            child.stdin.close()
            ending = _relay(heard, tell)
            if not isinstance(ending, StoppedError):
                raise
    finally:
        with suppress(psutil.Error):
            process = psutil.Process(child.pid)
            end_processes({process, *process.children(recursive=True)})
        child.wait()
        with suppress(OSError):
            child.stdin.close()
    if isinstance(ending, Exception):
        raise ending
    if ending != _DONE:
        raise FailureError(f"The sweep's process died. What has finished is in {job.path}.")


def _listen(pipe: IO[bytes], heard: "queue.SimpleQueue[object]") -> None:
    """Queue all that the child sends, and then None once its pipe has closed."""
    with pipe, suppress(EOFError, pickle.UnpicklingError):
        while True:
            heard.put(pickle.load(pipe))
    heard.put(None)


def _relay(heard: "queue.SimpleQueue[object]", tell: Tell) -> object:
    """Pass the messages on, and give what comes after them."""
    while True:
        with suppress(queue.Empty):
            item = heard.get(timeout=_POLL_SECONDS)
            if not isinstance(item, Message):
                return item
            tell(item)


def serve() -> None:
    """Run the job that comes on stdin. When that closes, the caller has stopped or died."""
    job: Job = pickle.load(sys.stdin.buffer)
    pipe = os.fdopen(os.dup(1), "wb", buffering=0)
    os.dup2(2, 1)  # Nothing else may write into our messages.

    def send(item: object) -> None:
        with suppress(OSError):
            pipe.write(pickle.dumps(item))

    def stop_when_left() -> None:
        os.read(0, 1)
        signal.raise_signal(signal.SIGINT)

    signal.signal(signal.SIGINT, signal.default_int_handler)  # A caller may have ignored it.
    threading.Thread(target=stop_when_left, daemon=True).start()
    try:
        with watchdog():
            job.run(send)
    except (InputError, FailureError, StoppedError, OSError) as error:
        send(error)
    except KeyboardInterrupt:
        send(StoppedError("Stopped before any work was done."))
    else:
        send(_DONE)
