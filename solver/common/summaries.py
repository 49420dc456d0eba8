"""This module writes short summaries, as a notebook shows them."""

from collections.abc import Iterable
from html import escape


def as_html(lines: Iterable[tuple[str, str]]) -> str:
    """Make a table of labels and their texts."""
    rows = (f"<tr>{_cell('th', label)}{_cell('td', text)}</tr>" for label, text in lines)
    return f"<table>{''.join(rows)}</table>"


def _cell(tag: str, text: str) -> str:
    return f'<{tag} style="text-align: left">{escape(text)}</{tag}>'
