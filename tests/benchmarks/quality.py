"""How close default runs come to the best known plans."""

import numpy as np

from tests.benchmarks.tools import on_all_cores, row, search
from tests.networks import BORNHOLM, best_known

# Networks that played no part in choosing the defaults.
UNSEEN = [
    ("rediris", 13),
    ("cogentco", 90),
    ((60, 12, 1), 12),
    ((120, 30, 2), 30),
    ((300, 40, 3), 40),
]
LONG = {"islands": 8, "stall_generations": 150, "generations": 600}


def peaks(cases, seeds, keys=None):
    runs = on_all_cores(search, [(*case, seed, keys) for case in cases for seed in seeds])
    return np.reshape([run.best.peak for run in runs], (len(cases), -1)), runs


def rows():
    known = {case: load for case, (load, _) in best_known().items()}
    points = [case for case in known if case[0] in BORNHOLM]
    found, _ = peaks(points, range(3))
    reached = sum(min(loads) <= known[case] for case, loads in zip(points, found, strict=True))
    yield row(
        "Default sweep: points at the best known, best of 3 seeds",
        f"{reached} of 56",
        reached,
        at_least=56,
        unit="",
    )
    hard = [case for case in points if case[1] <= 22]
    for name, keys in (("memetic", {}), ("classic", {"search": "classic"})):
        gaps = 100 * (peaks(hard, range(10), keys)[0] / [[known[case]] for case in hard] - 1)
        share, ours = 100 * (gaps <= 0).mean(), name == "memetic"
        what = f"Single {name} runs, k = 15 to 22, 10 seeds"
        yield row(
            f"{what}: at the best known",
            f"{share:.1f}%",
            share,
            at_least=90 if ours else None,
            unit="%",
        )
        yield row(
            f"{what}: mean gap",
            f"{gaps.mean():.2f}%",
            gaps.mean(),
            at_most=0.3 if ours else None,
            unit="%",
        )
    for case in (case for case in known if case[0] not in BORNHOLM):
        [loads], runs = peaks([case], range(3))
        gap, seconds = 100 * (min(loads) / known[case] - 1), np.mean([r.cpu_seconds for r in runs])
        text = f"{min(loads):,.0f} against {known[case]:,}: {gap:+.1f}%, at {seconds:.1f} s a run"
        yield row("{}, k = {}, best of 3 seeds".format(*case), text, gap, at_most=1, unit="%")
        if gap < 0:
            sites = " ".join(map(str, runs[int(np.argmin(loads))].best.placement))
            yield row("… at the node numbers", sites)
    default, longer = peaks(UNSEEN, range(3))[0], peaks(UNSEEN, [3], LONG)[0]
    for (name, caches), loads, [reference] in zip(UNSEEN, default, longer, strict=True):
        gaps = 100 * (loads / min(reference, *loads) - 1)
        what = name if isinstance(name, str) else f"A made-up network of {name[0]} nodes"
        yield row(
            f"{what}, k = {caches}: gap to the best of these and a long run",
            f"best {gaps.min():.1f}%, mean {gaps.mean():.1f}%",
        )
