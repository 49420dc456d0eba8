"""Our search beside pymoo, DEAP and a pygmo archipelago."""

import numpy as np

from tests.benchmarks.peer_searches import PEERS, race
from tests.benchmarks.tools import on_all_cores, row, search
from tests.networks import BORNHOLM, best_known

GROUPS = {
    "Bornholm": [(n, k, seed) for n in BORNHOLM for k in (15, 16, 19) for seed in range(5)],
    "real networks": [
        (*case, seed)
        for seed in range(3)
        for case in (("kdl", 100), ("tatanld", 45), ("surfnet", 25))
    ],
}


def rows():
    for group, cases in GROUPS.items():
        yield from compare(group, cases)


def compare(group, cases):
    known = np.array([best_known()[case[:2]][0] for case in cases])

    def gaps(peaks):
        return 100 * (np.array(peaks) / known - 1)

    runs, ends = on_all_cores(search, cases), {}
    ours = gaps([run.best.peak for run in runs])
    yield row(
        f"{group}: our mean gap",
        f"{ours.mean():.2f}%, at {np.mean([r.cpu_seconds for r in runs]):.2f} s a run",
    )
    for peer in PEERS:
        entries = [(peer, *case, run.cpu_seconds) for case, run in zip(cases, runs, strict=True)]
        at_time, at_count, seconds = np.transpose(on_all_cores(race, entries))
        theirs, ends[peer] = gaps(at_time), (gaps(at_count).mean(), seconds.mean())
        text = f"{theirs.mean():.2f}%; ahead of us in {(theirs < ours).sum()} of {len(cases)} runs"
        yield row(
            f"{group}: {peer} in the same CPU time",
            text,
            theirs.mean(),
            at_least=round(ours.mean() + 0.01, 2),
            unit="%",
        )
        yield row(
            f"{group}: {peer} after 40,000 evaluations",
            "{:.2f}%, at {:.2f} s a run".format(*ends[peer]),
        )
    best = min(ends, key=ends.get)
    for budget in np.geomspace(250, 256_000, 31).astype(int).tolist():
        runs = [search(*case, {"max_evaluations": budget}) for case in cases]
        if gaps([run.best.peak for run in runs]).mean() <= ends[best][0]:
            break
    ratio = ends[best][1] / np.mean([run.cpu_seconds for run in runs])
    text = f"{ratio:.1f}× ({budget:,} evaluations)"
    yield row(
        f"{group}: how much sooner we reach the gap of the best, {best}", text, ratio, at_least=20
    )
