"""Show how far a long loop has come."""

import time
from collections.abc import Iterator, Sequence
from typing import TypeVar

from rich.markup import escape
from rich.progress import track

from runner.terminal.console import err, log, plain

_Item = TypeVar("_Item")
_SECONDS_BETWEEN_LINES = 2.0  # Where there is no terminal, a line is logged at most so often.


def tracked(items: Sequence[_Item], title: str) -> Iterator[_Item]:
    """Yield the items, with a bar on a terminal, and otherwise a line now and then."""
    if err.is_terminal:
        yield from track(items, escape(plain(title).plain), console=err, transient=True)
        return
    logged = time.monotonic()
    for done, item in enumerate(items):
        if time.monotonic() > logged + _SECONDS_BETWEEN_LINES:
            log(f"{title} [{done}/{len(items)}]")
            logged = time.monotonic()
        yield item
