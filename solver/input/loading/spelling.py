"""Telling another spelling of a node from another node."""

import re
import unicodedata

from solver.common.errors import InputError
from solver.input.readers.topology import Topology

_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "ı": "i"})  # noqa: RUF001
_MARKUP = re.compile(r"\x1b\[[\d;]*m|</?\w+ ?/?>|&\w+;|\*\*|`")  # Left by a terminal or a page.
_SPELLED_OUT = str.maketrans({"ø": "oe", "ö": "oe", "ä": "ae", "ü": "ue", "å": "aa"})


def folded(node: str) -> str:
    """Without letter case, accents, spaces, punctuation and leading zeros. Numbers stay apart."""
    text = _MARKUP.sub("", node).casefold()
    if not text.isascii():
        text = unicodedata.normalize("NFKD", text.translate(_LETTERS))
        text = re.sub("[\u0300-\u036f]", "", text)
    text = re.sub(r"(?<!\d)[ ._'’-]+|[ ._'’-]+(?!\d)", "", text) or text
    return re.sub(r"(?<!\d)0+(?=\d)", "", re.sub("[ _-]+", "-", text))


def refuse_respellings(topology: Topology, listed: list[str]) -> None:
    """In a link table any new id makes a node, so `cph` beside `CPH` would silently move a link."""
    declared, first_with = set(listed), dict[str, str]()
    ids = list(dict.fromkeys([*listed, *(node.id for node in topology.nodes)]))
    twins = {}
    for node in ids:
        for form in {folded(node), folded(node.casefold().translate(_SPELLED_OUT))}:
            if (first := first_with.setdefault(form, node)) != node and node not in declared:
                twins[node] = first
    for node in ids:
        host = re.fullmatch(r"([^.]+)(\.[A-Za-z][\w-]*)+", node)
        if host and (first := first_with.get(folded(host[1]), "")) and {node, first} - declared:
            twins.setdefault(*((first, node) if node in declared else (node, first)))
    for record in topology.records:
        for end in (end for end in (record.source, record.target) if end in twins):
            raise InputError(
                f"{record.where}: {end!r} looks like node {twins[end]!r}. Spell them alike, or "
                "list both in the node table if they are two nodes."
            )
