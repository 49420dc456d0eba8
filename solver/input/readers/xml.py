"""This module parses XML from someone else, so it allows no entities or deep nesting."""

import io
import re
from xml.etree.ElementTree import Element

_MAX_DEPTH = 100


def parse_xml(content: str | bytes) -> Element:
    """Give the root element of a document."""
    from defusedxml import DefusedXmlException, ElementTree

    if isinstance(content, str):  # Its declared encoding no longer applies.
        content = re.sub(r"^\s*<\?xml[^>]*>", "", content).encode()
    depth = 0
    events = ElementTree.iterparse(io.BytesIO(content), ("start", "end"))
    try:
        for event, _ in events:
            depth += 1 if event == "start" else -1
            if depth > _MAX_DEPTH:
                raise RecursionError("it is nested too deeply")
    except DefusedXmlException:
        raise ValueError("it defines XML entities, which are never expanded") from None
    root: Element = events.root
    return root
