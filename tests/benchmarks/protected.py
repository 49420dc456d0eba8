"""Runs with `link,site`: their quality, and their cost beside unprotected ones."""

from tests.benchmarks.annealer import annealed
from tests.benchmarks.tools import (
    on_all_cores,
    runs,
    scenario,
    title,
)
from tests.networks import best_known

PROTECT = {"protect": ("link", "site")}
UNSEEN = [("rediris", 16), ((40, 10, 1), 12), ((60, 12, 2), 15)]


def rows():
    for point, (known, _) in best_known("protected").items():
        loads, seconds, sites = runs(*point, range(3), keys=PROTECT)
        plain = runs(*point, range(3))[1]
        yield (
            title(*point),
            f"{loads.min():,.0f} against {known:,}; {seconds:.1f} s, {seconds / plain:.1f}× "
            "unprotected",
        )
        if loads.min() < known:
            yield "… at the sites", " ".join(sites)
    for point in UNSEEN:
        loads, seconds, _ = runs(*point, range(3), keys=PROTECT)
        theirs = min(
            on_all_cores(
                annealed,
                [
                    (scenario(point[0], **PROTECT), point[1], seed, 10 * seconds)
                    for seed in range(3)
                ],
            )
        )
        yield (
            title(*point),
            f"{loads.min():,.0f}; an annealer with ten times the time, {theirs:,.0f}",
        )
