"""Ctrl-C and SIGTERM: the first asks for an orderly stop, and the second stops at once."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import psutil

from runner.backends.connection import end_processes

_SHOW_CURSOR = b"\x1b[?25h"


@contextmanager
def stop_requests() -> Iterator[threading.Event]:
    requested, others = threading.Event(), set(psutil.Process().children(recursive=True))

    def handle(number: int, frame: object) -> None:
        if not requested.is_set():
            requested.set()
            return
        end_processes(set(psutil.Process().children(recursive=True)) - others)
        message = b"\nStopped at once. Finished runs are stored; the same command carries on.\n"
        os.write(2, _SHOW_CURSOR * sys.stderr.isatty() + message)
        os._exit(130)

    before = {number: signal.signal(number, handle) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield requested
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
