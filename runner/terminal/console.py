"""Results go to stdout, and the rest to stderr. Names from files are never taken for markup."""

import logging
import os
import re

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from runner.analysis.wording import Listing


class _Console(Console):
    """One that outlives a closed pipe."""

    def on_broken_pipe(self) -> None:
        """A reader such as `head` has seen enough, which is no reason to leave the work undone."""
        self.quiet = True
        os.dup2(os.open(os.devnull, os.O_WRONLY), self.file.fileno())


out = _Console(markup=False, emoji=False, highlight=False)
err = _Console(markup=False, emoji=False, highlight=False, stderr=True)

_warned: set[str] = set()


def plain(text: object, style: str = "") -> Text:
    """Without the control characters by which a name could steer the terminal."""
    return Text(re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "\ufffd", str(text)), style)


def say(text: object = "", style: str = "") -> None:
    out.print(plain(text, style), soft_wrap=not out.is_terminal)


def say_path(label: str, path: object) -> None:
    """Never folded, so that it can be copied."""
    out.print(plain(f"{label}: {path}"), soft_wrap=True)


def log(text: object, style: str = "") -> None:
    err.print(plain(text, style), soft_wrap=True)


def warn(text: str) -> None:
    """Once, however often the cause is met."""
    if text not in _warned:
        _warned.add(text)
        log(f"Warning: {text}", "yellow")


class _Notices(logging.Handler):
    """Shows each of the solver's notices once."""

    def emit(self, record: logging.LogRecord) -> None:
        if (text := record.getMessage()) not in _warned:
            _warned.add(text)
            log(text, "dim")


def explain_waits() -> None:
    """To a person at a terminal, who would otherwise see nothing while kernels compile."""
    if err.is_terminal:
        logging.getLogger("solver").addHandler(_Notices())
        logging.getLogger("solver").setLevel(logging.INFO)


def show(listing: Listing) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for position, header in enumerate(listing.headers):
        is_text = position < listing.text_columns
        table.add_column(plain(header), justify="left" if is_text else "right", overflow="fold")
    for row in listing.rows:
        table.add_row(*map(plain, row))
    say()
    say(listing.title, "bold")
    out.print(table)
