"""How close default runs come to the best known plans."""

import numpy as np

from tests.benchmarks.tools import runs, title
from tests.networks import BORNHOLM, best_known


def rows():
    known = {point: load for point, (load, _) in best_known().items()}
    hard = [point for point in known if point[0] in BORNHOLM and point[1] in (15, 16, 17, 19)]
    for search in ("memetic", "classic"):
        gaps = np.array([runs(*p, range(10), {"search": search})[0] / known[p] - 1 for p in hard])
        text = f"{(gaps <= 0).mean():.0%} at the best known; mean gap {gaps.mean():.2%}"
        yield f"Bornholm, 15, 16, 17 and 19 caches, 10 seeds, {search}", text
    for point in (point for point in known if point[0] in ("surfnet", "tatanld")):
        loads, seconds, _ = runs(*point, range(3))
        yield (
            title(*point),
            f"{loads.min():,.0f} against {known[point]:,}, at {seconds:.1f} s a run",
        )
