"""Short summaries, as a notebook shows them."""

from collections.abc import Iterable
from html import escape


def as_html(lines: Iterable[tuple[str, str]]) -> str:
    """Make a table of labels and their texts."""
    cell = '<{0} style="text-align: left">{1}</{0}>'.format
    rows = (f"<tr>{cell('th', escape(a))}{cell('td', escape(b))}</tr>" for a, b in lines)
    return f"<table>{''.join(rows)}</table>"
