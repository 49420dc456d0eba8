"""Ctrl-C and SIGTERM: the first asks for an orderly stop, and the second stops at once.

Python handles a signal only between two of its own steps, which compiled code can put off for
minutes. So a thread hears the signal too, and ends the command if nothing has come of it.
"""

import os
import signal
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

import psutil

from runner.backends.connection import end_processes

_SHOW_CURSOR = b"\x1b[?25h"
_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_SECONDS_OF_GRACE = 4.0

winding_down = threading.Event()
"""Set by a command that has taken notice, and only has its tables left to write."""


_may_abandon = threading.Event()
_is_command = threading.Event()  # Or else we are part of a caller's program, which must live on.


class Abandoned(BaseException):
    """Raised in work that a stop need not wait for. Like Ctrl-C's own, it is no error."""


@contextmanager
def abandoned_on_stop() -> Iterator[None]:
    _may_abandon.set()
    try:
        yield
    finally:
        _may_abandon.clear()


@contextmanager
def stop_requests() -> Iterator[threading.Event]:
    """An event that is set when the user asks for a stop."""
    requested, others = threading.Event(), _children()

    def handle(number: int, frame: object) -> None:
        if requested.is_set() and not _is_command.is_set():
            raise KeyboardInterrupt
        if requested.is_set():
            _stop_at_once(others)
        requested.set()
        if _may_abandon.is_set():
            _may_abandon.clear()
            raise Abandoned

    heeded = _SIGNALS if _is_command.is_set() else (signal.SIGINT,)
    may_handle = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, handle) for number in heeded if may_handle}
    try:
        yield requested
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def watchdog() -> Iterator[None]:
    """Within seconds of a signal, whatever is inside is winding down or is ended."""
    (listening, ringing), others, is_over = socket.socketpair(), _children(), threading.Event()

    def watch() -> None:
        while heard := listening.recv(1):
            if (
                heard[0] in _SIGNALS
                and not is_over.wait(_SECONDS_OF_GRACE)
                and not winding_down.is_set()
            ):
                _stop_at_once(others)
        listening.close()

    winding_down.clear()
    _is_command.set()
    ringing.setblocking(False)
    before = signal.set_wakeup_fd(ringing.fileno(), warn_on_full_buffer=False)
    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        signal.set_wakeup_fd(before)
        _is_command.clear()
        is_over.set()
        ringing.close()


def _children() -> set[psutil.Process]:
    return set(psutil.Process().children(recursive=True))


def _stop_at_once(others: set[psutil.Process]) -> NoReturn:
    end_processes(_children() - others)
    message = b"\nStopped at once. Finished runs are stored; the same command carries on.\n"
    os.write(2, _SHOW_CURSOR * sys.stderr.isatty() + message)
    os._exit(130)
