"""Whole cost sweeps with no `--caches`, beside the last release that searched every count."""

from tests.benchmarks.priced import made_up
from tests.benchmarks.released import cpu_of_sweep, saved, side_by_side
from tests.commands import table

OVER_COUNTS = "031d23b"


def cheapest(folder):
    return table(folder, "tradeoff")["objective"].min()


def rows():
    unseen = [
        made_up(40, 12, 41),
        made_up(52, 14, 42, protect=()),
        made_up(63, 18, 43, protect=("link",)),
        made_up(75, 22, 44, protect=()),
    ]
    flags = [f"--scenario {saved(each)}" for each in unseen]
    list(side_by_side(cpu_of_sweep, [f"{flags[1]} --caches 40"], OVER_COUNTS))  # Compiles.
    results = side_by_side(cpu_of_sweep, flags, OVER_COUNTS)
    for each, ((now, ours), (then, theirs)) in zip(unseen, results, strict=True):
        yield (
            each.name,
            f"{cheapest(now):,.0f} against {cheapest(then):,.0f}; "
            f"{ours:.0f} s, {ours / theirs:.2f}× the time",
        )
