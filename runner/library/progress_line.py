"""This module shows how far a sweep has come, in a notebook or on a terminal."""

import sys
from html import escape
from typing import Any

from runner.library.job import Message
from runner.terminal.console import plain


class ProgressLine:
    """A progress line is one line that is rewritten, in a notebook or on a terminal.

    Anywhere else it shows nothing, since a program's log is its own.
    """

    def __init__(self) -> None:
        self._share_done = 0.0
        self._output: Any = None
        self._is_open = False

    def show(self, message: Message) -> None:
        self._share_done = max(self._share_done, message.share_done)
        text = plain(message.text).plain
        ipython = sys.modules.get("IPython")
        if ipython and hasattr(ipython.get_ipython(), "kernel"):
            self._show_in_notebook(ipython, text)
        elif sys.stderr and sys.stderr.isatty():
            print(f"\r{self._share_done:4.0%} {text:<70.70}", end="", file=sys.stderr, flush=True)
            self._is_open = True

    def end(self) -> None:
        """End the terminal's line, so that what is printed next has its own."""
        if self._is_open:
            print(file=sys.stderr)
            self._is_open = False

    def _show_in_notebook(self, ipython: Any, text: str) -> None:
        bar = f'<progress value="{self._share_done:.3f}"></progress>'
        content = {"text/html": f"{bar} {escape(text)}", "text/plain": text}
        if self._output is None:
            self._output = ipython.display.display(content, raw=True, display_id=True)
        else:
            self._output.update(content, raw=True)
