"""A whole sweep of national-budget with one seed: in one process, and then on two workers."""

from tests.benchmarks.released import measured_sweep, released, sweep
from tests.benchmarks.sweeps import DEFAULT
from tests.commands import table
from tests.networks import INSTANCES, ROOT

FLAGS = f"--scenario {INSTANCES / 'national-budget.toml'} --seeds 1"


def rows():
    measured_sweep(released(), "--caches 42")  # Compiles.
    default = measured_sweep(released(), DEFAULT)
    alone = measured_sweep(ROOT, FLAGS)
    plan = table(alone.folder, "tradeoff").sort("objective").row(0, named=True)
    yield "The plan", f"{plan['objective']:,.0f}; holds_in {plan['holds_in']:.1%}"
    ratio = alone.cpu_seconds / default.cpu_seconds
    yield "CPU time", f"{alone.cpu_seconds:.0f} s, {ratio:.1f}× the release's default sweep"
    yield "Memory, with the driver's", f"{alone.megabytes:.0f} MB"
    folder, seconds = sweep(ROOT, f"{FLAGS} --workers 2")
    assert table(folder, "purchases").equals(table(alone.folder, "purchases"))
    yield "Two workers", f"{seconds:.0f} s, {alone.seconds / seconds:.2f}× as quick"
