"""Print results to stdout, and the rest to stderr. Names from files are never taken for markup."""

import logging
import os
import re
from collections.abc import Iterable
from itertools import zip_longest

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from runner.analysis.wording import Listing


class _Console(Console):
    """This console outlives a closed pipe."""

    def on_broken_pipe(self) -> None:
        """Go on in silence. A reader such as `head` has seen enough, but the work is not done."""
        self.quiet = True
        os.dup2(os.open(os.devnull, os.O_WRONLY), self.file.fileno())


out = _Console(markup=False, emoji=False, highlight=False)
err = _Console(markup=False, emoji=False, highlight=False, stderr=True)

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")  # All but the newline.
_BETWEEN_COLUMNS = 3  # A table has so many spaces between two columns.

_warned: set[str] = set()  # The warnings and notices that have been shown.


def plain(text: object, style: str = "") -> Text:
    """Give the text without the control characters by which a name could steer the terminal."""
    return Text(_CONTROL_CHARACTERS.sub("\ufffd", str(text)), style)


def say(text: object = "", style: str = "") -> None:
    """Print a result to stdout. Only a terminal folds long lines."""
    out.print(plain(text, style), soft_wrap=not out.is_terminal)


def say_path(label: str, path: object) -> None:
    """Print a path without folding it, so that it can be copied."""
    out.print(plain(f"{label}: {path}"), soft_wrap=True)


def log(text: object, style: str = "") -> None:
    """Print a line to stderr."""
    err.print(plain(text, style), soft_wrap=True)


def warn(text: str) -> None:
    """Print a warning once, however often the cause is met."""
    if text not in _warned:
        _warned.add(text)
        log(f"Warning: {text}", "yellow")


class _Notices(logging.Handler):
    """This handler shows each of the solver's notices once."""

    def emit(self, record: logging.LogRecord) -> None:
        text = record.getMessage()
        if text not in _warned:
            _warned.add(text)
            log(text, "dim")


def explain_waits() -> None:
    """Show the solver's notices on a terminal, which would else be blank while kernels compile."""
    if err.is_terminal:
        logger = logging.getLogger("solver")
        logger.addHandler(_Notices())
        logger.setLevel(logging.INFO)


def show(listing: Listing) -> None:
    """Print a listing under its title."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    widths = _column_widths(listing, out.width)
    for position, header in enumerate(listing.headers):
        is_text = position < listing.text_columns
        table.add_column(
            plain(header),
            justify="left" if is_text else "right",
            overflow="fold",
            max_width=widths[position],
        )
    for row in listing.rows:
        table.add_row(*map(plain, row))
    say()
    say(listing.title, "bold")
    out.print(table)


def _column_widths(listing: Listing, screen_width: int) -> list[int]:
    """Narrow the widest columns until a listing fits, but none to less than its longest word.

    Rich would narrow them all alike, and so break a figure in two while words could still wrap.
    """
    columns = list(zip_longest(listing.headers, *listing.rows, fillvalue=""))
    widths = [_longest(column) for column in columns]
    narrowest = [_longest(" ".join(column).split()) for column in columns]
    room = screen_width - _BETWEEN_COLUMNS * (len(columns) - 1)
    while sum(widths) > room:
        can_wrap = [at for at, width in enumerate(widths) if width > narrowest[at]]
        if not can_wrap:
            break
        widths[max(can_wrap, key=lambda at: widths[at])] -= 1
    return widths


def _longest(texts: Iterable[str]) -> int:
    """Give the width on the screen of the longest text, and at least 1."""
    return max([1, *(plain(text).cell_len for text in texts)])
