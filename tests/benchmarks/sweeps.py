"""What Ray, a second worker, the bounds and the report cost or gain."""

from runner.sweep.tasks import call_seconds
from tests.benchmarks.timed_sweep import DEFAULT, timed
from tests.benchmarks.tools import row
from tests.networks import SHARED

LARGE = {"scenario": [str(SHARED / "networks" / "kdl.toml")], "caches": "100", "seeds": 1}


def ratio_row(what, slow, quick, **target):
    ratio = slow.seconds / quick.seconds
    return row(
        what, f"{ratio:.2f}× ({slow.seconds:.1f} s and {quick.seconds:.1f} s)", ratio, **target
    )


def quicker_of_two(*sweeps):
    """They take turns, so that a slow spell of the machine does not fall on one alone."""
    rounds = [[timed(**keys) for keys in sweeps] for _ in range(2)]
    return [min(pair, key=lambda sweep: sweep.seconds) for pair in zip(*rounds, strict=True)]


def rows():
    local, one, two, unbounded = quicker_of_two(
        DEFAULT | {"backend": "local"},
        DEFAULT | {"workers": 1},
        DEFAULT | {"workers": 2},
        DEFAULT | {"workers": 2, "bounds": False},
    )
    assert local.curve == one.curve == two.curve
    yield ratio_row("Default sweep: Ray with one worker, beside local", one, local, at_most=1.1)
    yield ratio_row("Default sweep: speed-up from a second worker", one, two, at_least=1.8)
    yield ratio_row("Default sweep: with bounds, beside without", two, unbounded, at_most=1.2)
    share = 100 * two.report_seconds / (two.seconds + two.table_seconds)
    yield row("Default sweep: what the report adds", f"{share:.1f}%", share, at_most=10, unit="%")
    size = two.report_bytes / 1e6
    yield row("Default sweep: size of the report", f"{size:.2f} MB", size, at_most=5, unit=" MB")
    yield ratio_row(
        "One kdl run: speed-up from a second worker",
        timed(**LARGE, workers=1),
        timed(**LARGE, workers=2),
        at_least=1.6,
    )

    # Short runs, so that ten times as many can be afforded. Their records are of the usual kind.
    light = {"caches": "15..42", "local_search": 5, "generations": 20, "workers": 2}
    few, many = timed(seeds=3, **light), timed(seeds=30, **light)
    each = [1000 * (s.driver_seconds + s.table_seconds) / s.runs for s in (few, many)]
    text = f"{each[1] / each[0]:.2f}× ({each[1]:.1f} ms and {each[0]:.1f} ms)"
    yield row("Driver's time per run, 1,680 runs beside 168", text, each[1] / each[0], at_most=1.2)
    ratio = many.megabytes / few.megabytes
    text = f"{ratio:.2f}× ({many.megabytes:.0f} MB and {few.megabytes:.0f} MB)"
    yield row("Driver's memory, 1,680 runs beside 168", text, ratio, at_most=2)

    # The driver also spends time while it merely waits, so the busy sweep tells the cost of a call.
    per_call, worker_seconds = many.driver_seconds / many.calls, 2 * two.seconds
    yield row("Driver's CPU time per call", f"{1000 * per_call:.2f} ms")
    cores = worker_seconds / two.calls / per_call
    yield row(
        "Estimate: cores that one driver keeps busy with Bornholm runs",
        f"{cores:.0f}",
        cores,
        at_least=500,
        unit="",
    )
    cores = call_seconds(500) / per_call
    yield row("Estimate: the same with long runs", f"{cores:.0f}", cores, at_least=500, unit="")
