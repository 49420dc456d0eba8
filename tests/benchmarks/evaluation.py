"""The speed of one evaluation beside a plain compiled loop, on random placements."""

from tests.benchmarks.tools import fastest, model, title
from tests.plain_loop import ours, plain, random_placements


def rows():
    for name, caches, count in (("bornholm-ring", 15, 2000), ("kdl", 100, 200)):
        placements = random_placements(model(name), caches, count)
        quick, slow = ours(model(name), placements), plain(model(name), placements)
        assert (quick() == slow()).all()
        our_time, their_time = fastest(quick, slow)
        yield (
            title(name, caches),
            f"{their_time / our_time:.1f}× as quick ({our_time / count * 1e6:.0f} µs)",
        )
