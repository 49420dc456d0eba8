"""Tables on a narrow screen."""

import io
from unittest.mock import patch

from rich.console import Console

from runner.analysis.wording import Listing
from runner.terminal.console import show


def lines_of(listing):
    screen = Console(width=80, file=io.StringIO(), markup=False)
    with patch("runner.terminal.console.out", screen):
        show(listing)
    return screen.file.getvalue().splitlines()


def test_words_wrap_before_a_figure_is_broken():
    headers = ["Count", "Worst case", "Cost", "Caches", "Sites", "Ports", "Worst intact", ""]
    figures = ["13,425", "1,268.31", "1,127.27", "11,029", "76.38%", "†", "166,232"]
    row = ["209", "link 110–128 in 2027", *figures]
    lines = lines_of(Listing("Counts", [*headers, "Unserved streams"], [row], text_columns=2))
    assert ["209", "link", *figures] in [line.split() for line in lines]
    assert max(map(len, lines)) <= 80


def test_a_name_that_is_wider_than_the_screen_is_folded_and_not_cut():
    lines = lines_of(Listing("Load", ["Link", "Gb/s"], [["x" * 100, "1,127.27"]]))
    assert "".join(lines).count("x") == 100
    assert "1,127.27" in "".join(lines)
    assert max(map(len, lines)) <= 80
