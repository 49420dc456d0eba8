"""Put claims into words. The terminal, the page and the workbook all get their sentences here.

Start reading at `base`, which has `line_of` and the `Wording` of a scenario's figures. Each type of
claim has a function in `verdict`, `purchases`, `risks` or `quality`, which importing that module
registers with `line_of`.
"""

from collections.abc import Iterable

from runner.analysis.claims import Claim
from runner.analysis.sentences import purchases, quality, risks, verdict  # noqa: F401
from runner.analysis.sentences.base import Line, Wording, line_of
from runner.analysis.wording import UNLIMITED
from solver import Scenario

__all__ = ["Line", "in_words"]


def in_words(scenario: Scenario, claims: Iterable[Claim], site_room: int = UNLIMITED) -> list[Line]:
    """Word the claims. A list of sites is cut short past `site_room` letters."""
    words = Wording(scenario, site_room)
    lines = (line_of(claim, words) for claim in claims)
    return [(label, text) for label, text in lines if text]
