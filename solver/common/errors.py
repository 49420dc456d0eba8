"""This module has the one error that users can mend, and helps with wording it."""

from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice

_MOST_LETTERS_COMPARED = 100  # A suggestion goes by only so much of a long word.


class InputError(ValueError):
    """A file, option or argument is wrong.

    It is a `ValueError`, and its message names the value and the remedy.

    Example:
        >>> import solver
        >>> try:
        ...     solver.load_scenario("bornholm-ring", max_per_sight=2)
        ... except solver.InputError as error:
        ...     print(error)
        scenario: unknown key 'max_per_sight'. Did you mean 'max_per_site'?
    """


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Give a sentence that offers the closest choice, or nothing if none is close."""
    by_folded = {choice.casefold(): choice for choice in choices}
    close = get_close_matches(word.casefold()[:_MOST_LETTERS_COMPARED], by_folded, n=1)
    if not close:
        return ""
    return f" Did you mean {by_folded[close[0]]!r}?"


def listing(items: Iterable[object], most: int = 8) -> str:
    """Write the first few items, for a message that must stay short."""
    first = [str(item) for item in islice(items, most + 1)]
    text = ", ".join(first[:most])
    if len(first) > most:
        text += ", …"
    return text
