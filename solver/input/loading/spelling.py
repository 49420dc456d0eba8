"""This module tells another spelling of a node from another node."""

import re
import unicodedata

from solver.common.errors import InputError
from solver.input.readers.topology import Topology

_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "ı": "i"})  # noqa: RUF001
_SPELLED_OUT = str.maketrans({"ø": "oe", "ö": "oe", "ä": "ae", "ü": "ue", "å": "aa"})
# Copying from a terminal or a page leaves such markup behind.
_MARKUP = re.compile(r"\x1b\[[\d;]*m|</?\w+ ?/?>|&\w+;|\*\*|`")
_ACCENTS = re.compile("[\u0300-\u036f]")
_PUNCTUATION_NOT_BETWEEN_DIGITS = re.compile(r"(?<!\d)[ ._'’-]+|[ ._'’-]+(?!\d)")
_GAPS = re.compile("[ _-]+")
_LEADING_ZEROS = re.compile(r"(?<!\d)0+(?=\d)")
_HOST_IN_DOMAIN = re.compile(r"(?P<host>[^.]+)(\.[A-Za-z][\w-]*)+")


def folded(node: str) -> str:
    """Give a name without letter case, accents, spaces, punctuation and leading zeros.

    Numbers stay apart, so that 1-2 is not 12.
    """
    text = _MARKUP.sub("", node).casefold()
    if not text.isascii():
        text = unicodedata.normalize("NFKD", text.translate(_LETTERS))
        text = _ACCENTS.sub("", text)
    text = _PUNCTUATION_NOT_BETWEEN_DIGITS.sub("", text) or text
    text = _GAPS.sub("-", text)
    return _LEADING_ZEROS.sub("", text)


def refuse_respellings(topology: Topology, listed: list[str]) -> None:
    """Refuse a link whose end looks like another node, unless both are `listed` in the node table.

    In a link table any new id makes a node, so `cph` beside `CPH` would silently move a link.
    """
    twins = _twins(topology, listed)
    for record in topology.records:
        for end in (record.source, record.target):
            if end in twins:
                raise InputError(
                    f"{record.where}: {end!r} looks like node {twins[end]!r}. Spell them alike, or "
                    "list both in the node table if they are two nodes."
                )


def _twins(topology: Topology, listed: list[str]) -> dict[str, str]:
    """Give, for each id that is not listed, the other id that it looks like, if there is one."""
    declared = set(listed)
    ids = list(dict.fromkeys([*listed, *(node.id for node in topology.nodes)]))
    first_with: dict[str, str] = {}  # For each folded form, this has the first id with that form.
    twins = {}
    for node in ids:
        spelled_out = node.casefold().translate(_SPELLED_OUT)
        for form in (folded(node), folded(spelled_out)):
            first = first_with.setdefault(form, node)
            if first != node and node not in declared:
                twins[node] = first
    # A name such as cph.example.net looks like its bare host, cph.
    for node in ids:
        match = _HOST_IN_DOMAIN.fullmatch(node)
        host = first_with.get(folded(match["host"])) if match else None
        if not host:
            continue
        if node not in declared:
            twins.setdefault(node, host)
        elif host not in declared:
            twins.setdefault(host, node)
    return twins
