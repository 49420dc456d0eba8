"""This module turns a first Ctrl-C or SIGTERM into an orderly stop. A second stops at once.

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
_SECONDS_OF_GRACE = 4.0  # A command has this long to take notice of a signal.

winding_down = threading.Event()
"""A command sets this once it has taken notice, and has only its tables left to write."""


_may_abandon = threading.Event()  # This is set inside `abandoned_on_stop`.
_is_command = threading.Event()  # Or else we are part of a caller's program, which must live on.


class Abandoned(BaseException):
    """This is raised in work that a stop need not wait for. Like Ctrl-C's own, it is no error."""


@contextmanager
def abandoned_on_stop() -> Iterator[None]:
    """Let a request to stop raise `Abandoned` inside the block."""
    _may_abandon.set()
    try:
        yield
    finally:
        _may_abandon.clear()


def _abandon_if_allowed() -> None:
    if _may_abandon.is_set():
        _may_abandon.clear()
        raise Abandoned


@contextmanager
def stop_requests() -> Iterator[threading.Event]:
    """Give an event that is set when the user asks for a stop."""
    requested = threading.Event()
    earlier_children = _children()

    def handle(number: int, frame: object) -> None:
        if requested.is_set() and not _is_command.is_set():
            raise KeyboardInterrupt
        if requested.is_set():
            _stop_at_once(earlier_children)
        requested.set()
        _abandon_if_allowed()

    heeded = _SIGNALS if _is_command.is_set() else (signal.SIGINT,)
    before = {}
    if threading.current_thread() is threading.main_thread():  # No other may set a handler.
        for number in heeded:
            before[number] = signal.signal(number, handle)
    try:
        yield requested
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def stop_after(seconds: float | None, stop: threading.Event) -> Iterator[threading.Event]:
    """Ask for a stop if the block takes over so many seconds. Give an event that then says why."""
    out_of_time = threading.Event()
    if seconds is None:
        yield out_of_time
        return
    # Only a signal can break into a call that this process is making. Windows has none to spare.
    is_main_thread = threading.current_thread() is threading.main_thread()
    alarm = getattr(signal, "SIGALRM", None) if is_main_thread else None

    def ring() -> None:
        out_of_time.set()
        stop.set()
        if alarm:
            signal.raise_signal(alarm)

    if alarm:
        before = signal.signal(alarm, lambda number, frame: _abandon_if_allowed())
    timer = threading.Timer(seconds, ring)
    timer.start()
    try:
        yield out_of_time
    finally:
        timer.cancel()
        timer.join()  # If it is ringing, its signal must still find our handler.
        if alarm:
            signal.signal(alarm, before)


@contextmanager
def watchdog() -> Iterator[None]:
    """End the process within seconds of a signal, unless the block is over or winding down."""
    listening, ringing = socket.socketpair()  # Python writes each signal's number to `ringing`.
    earlier_children = _children()
    is_over = threading.Event()

    def watch() -> None:
        while heard := listening.recv(1):
            if heard[0] not in _SIGNALS:
                continue
            has_ended = is_over.wait(_SECONDS_OF_GRACE)
            if not has_ended and not winding_down.is_set():
                _stop_at_once(earlier_children)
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


def _stop_at_once(earlier_children: set[psutil.Process]) -> NoReturn:
    """End this process, and all of its children but the earlier ones."""
    end_processes(_children() - earlier_children)
    message = b"\nStopped at once. Finished runs are stored; the same command carries on.\n"
    if sys.stderr.isatty():
        message = _SHOW_CURSOR + message
    os.write(2, message)
    os._exit(130)
