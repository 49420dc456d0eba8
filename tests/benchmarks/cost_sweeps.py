"""Whole cost sweeps with no `--caches`, beside the last release."""

from tests.benchmarks.priced import unseen
from tests.benchmarks.released import cpu_of_sweep, saved, side_by_side
from tests.commands import table
from tests.networks import INSTANCES, best_known


def cheapest(folder):
    return table(folder, "tradeoff")["objective"].min()


def rows():
    files = {each.name: saved(each) for each in unseen()}
    files |= {name: INSTANCES / f"{name}.toml" for name, _ in best_known("cost")}
    list(side_by_side(cpu_of_sweep, [f"--scenario {files['priced-surfnet']} --caches 40"]))
    results = side_by_side(cpu_of_sweep, [f"--scenario {file}" for file in files.values()])
    for name, ((now, ours), (then, theirs)) in zip(files, results, strict=True):
        yield (
            name,
            f"{cheapest(now):,.0f} against {cheapest(then):,.0f}; "
            f"{ours:.0f} s, {ours / theirs:.2f}× the time",
        )
