"""The speed of one evaluation beside a plain compiled loop, and through the public API."""

import numpy as np

from solver import evaluate_many
from tests.benchmarks.tools import fastest, scenario, title
from tests.networks import checker_of
from tests.plain_loop import ours, plain, random_placements


def one_move_away(name, caches, count):
    """From one placement, each with a cache at a free node: the kind that a search scores."""
    start, rng = random_placements(scenario(name), caches, 1)[0], np.random.default_rng(0)
    free = np.setdiff1d(np.flatnonzero(scenario(name).vacancies()), start)
    placements = np.tile(start, (count, 1))
    placements[np.arange(count), rng.integers(caches, size=count)] = rng.choice(free, count)
    return placements


def through_the_api(name, caches, count):
    """Each repeat has placements of its own, so that neither finds any in its memo."""
    batches = np.split(random_placements(scenario(name), caches, 8 * count), 8)
    for_api = iter(batches)
    for_search = iter(batches)
    checker = checker_of(scenario(name), caches)
    api_time, search_time = fastest(
        lambda: evaluate_many(scenario(name), next(for_api)),
        lambda: checker.scored(next(for_search)),
    )
    return f"{search_time / api_time:.2f}× the search's rate ({api_time / count * 1e6:.0f} µs)"


def rows():
    for name, caches, count in (("bornholm-ring", 15, 2000), ("kdl", 100, 200)):
        yield f"{title(name, caches)}, `evaluate_many`", through_the_api(name, caches, count)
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
