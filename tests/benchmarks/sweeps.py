"""The default sweep and the starters from start to finish, beside the last release."""

from tests.benchmarks.released import cpu_of_sweep, python, scratch, side_by_side, sweep
from tests.commands import table
from tests.networks import BORNHOLM, ROOT, best_known

DEFAULT = "--caches 15..42 --seeds 3"


def rows():
    list(side_by_side(cpu_of_sweep, ["--caches 42"]))  # Compiles.
    [((now, ours), (_, theirs))] = side_by_side(cpu_of_sweep, [DEFAULT])
    yield "CPU time", f"{ours:.1f} s, {ours / theirs:.2f}× the release's"
    known = {point: load for point, (load, _) in best_known().items() if point[0] in BORNHOLM}
    curve = table(now, "tradeoff")["scenario", "caches", "objective"].rows()
    reached = sum(load <= known[name, caches] for name, caches, load in curve)
    yield "Plans", f"{reached} of {len(known)} counts at the best known"
    yield "On Ray", f"{sweep(ROOT, DEFAULT)[1]:.1f} s"
    for name, flags in (("first", []), ("second", ["--providers"])):
        python(ROOT, "-m", "runner", "init", scratch() / name, *flags)
        yield f"The {name} starter", f"{sweep(ROOT, f'--job {scratch() / name}/job.toml')[1]:.1f} s"
