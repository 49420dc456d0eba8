"""This module says what a sweep needs in order to tell its user how it is going."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import NamedTuple

from runner.sweep.progress import Progress


class Display(NamedTuple):
    """A display is what a sweep needs of a screen."""

    log: Callable[[str], None]
    warn: Callable[[str], None]
    showing: Callable[[Progress], AbstractContextManager[None]]  # It shows that while it is open.
