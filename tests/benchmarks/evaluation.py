"""The speed of one evaluation beside a plain compiled loop."""

import numpy as np

from tests.benchmarks.tools import fastest, scenario, title
from tests.plain_loop import ours, plain, random_placements


def one_move_away(name, caches, count):
    """From one placement, each with a cache at a free node: the kind that a search scores."""
    start, rng = random_placements(scenario(name), caches, 1)[0], np.random.default_rng(0)
    free = np.setdiff1d(np.flatnonzero(scenario(name).vacancies()), start)
    placements = np.tile(start, (count, 1))
    placements[np.arange(count), rng.integers(caches, size=count)] = rng.choice(free, count)
    return placements


def rows():
    for name, caches, count in (("bornholm-ring", 15, 2000), ("kdl", 100, 200)):
        for kind, placements in (
            ("at random", random_placements(scenario(name), caches, count)),
            ("one move apart", one_move_away(name, caches, count)),
        ):
            quick, slow = ours(scenario(name), placements), plain(scenario(name), placements)
            assert (quick().round() == slow()).all()
            our_time, their_time = fastest(quick, slow)
            yield (
                f"{title(name, caches)}, {kind}",
                f"{their_time / our_time:.1f}× as quick ({our_time / count * 1e6:.0f} µs)",
            )
