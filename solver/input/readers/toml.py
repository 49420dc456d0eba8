"""This module reads scenario and job files."""

import re
import tomllib
from pathlib import Path
from typing import Any

from solver.common.errors import InputError
from solver.input.readers.text import decode, read_bytes


def read_toml(path: Path, notes: list[str]) -> dict[str, Any]:
    """Give a file's keys, spelled with underscores whether or not they were written like flags."""
    text = decode(read_bytes(path), path, None, notes)
    # Text that is pasted from a web page has no-break spaces, which TOML takes only in quotes.
    text = re.sub(r"""("[^"\n]*"|'[^'\n]*')|\xa0""", lambda match: match[1] or " ", text)
    try:
        written = tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path}: is nested too deeply. Write one `key = value` a line.") from None
    except ValueError as error:
        raise InputError(
            f"{path}: is not valid TOML: {error}. Write one `key = value` a line, with text in "
            "straight quotes, decimal points in numbers, and / in paths."
        ) from None
    keys = {key.lower().replace("-", "_"): value for key, value in written.items()}
    if len(keys) < len(written):
        raise InputError(f"{path}: a key is given twice, in different spellings. Keep one.")
    return keys
