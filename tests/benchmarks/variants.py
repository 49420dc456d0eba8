"""`sweep --vary`, beside separate commands and beside a smaller grid."""

from itertools import product

from tests.benchmarks.released import measured_sweep, saved
from tests.benchmarks.tools import on_all_cores
from tests.networks import ROOT, ring

SWEEP = "--scenario bornholm-ring --caches 22..24 --seeds 2"
HIT_RATIOS = ("0.8", "0.9", "1")
SCALES = ("0.9", "1", "1.2", "1.4")


def rows():
    grid = f"--vary plan_availability={','.join(HIT_RATIOS)} --vary demand_scale={','.join(SCALES)}"
    apart = [f"--plan-availability {h} --demand-scale {s}" for h, s in product(HIT_RATIOS, SCALES)]
    measured_sweep(ROOT, "--caches 42")  # Compiles.
    together, *others = on_all_cores(
        measured_sweep, [(ROOT, f"{SWEEP} {f}") for f in (grid, *apart)]
    )
    ratio = together.cpu_seconds / sum(each.cpu_seconds for each in others)
    yield "12 variants", f"{together.cpu_seconds:.0f} s, {ratio:.2f}× the CPU time of 12 commands"

    small = saved(ring([400, 50, 310, 120, 600, 80, 220, 150], 900, gateways=(0,)))
    sweep = f"--scenario {small} --caches 5 --seeds 1 --vary plan_availability=0.55..1:0.05"
    grids = [f"{sweep} --vary demand_scale=1..1.99:{step}" for step in (0.01, 0.11)]
    # On Ray, the time and the memory of the command's own process are the driver's.
    many, few = (measured_sweep(ROOT, flags, "ray") for flags in grids)
    yield (
        "1,000 variants, beside 100",
        f"the driver takes {many.cpu_seconds:.0f} s, {many.cpu_seconds / few.cpu_seconds:.1f}×; "
        f"and {many.megabytes:.0f} MB, {many.megabytes / few.megabytes:.2f}×",
    )
