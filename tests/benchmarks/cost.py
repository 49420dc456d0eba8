"""The objective `cost`: its plans, its time, and `--caches auto`."""

from functools import cache

from runner.sweep.auto_counts import chosen_counts, usual_counts
from tests.benchmarks.tools import on_all_cores, run, runs, scenario
from tests.networks import best_known


def rows():
    found = cache(lambda name, caches: runs(name, caches, range(3)))
    for (name, caches), (known, _) in best_known("cost").items():
        counts = chosen_counts(
            scenario(name), lambda k, name=name: {"objective": found(name, k)[0].min()}, []
        )
        least, at = min((found(name, k)[0].min(), k) for k in counts)
        ratio = (
            found(name, caches)[1]
            / runs(name, caches, range(3), keys={"objective": "utilisation"})[1]
        )
        yield (
            name,
            f"{least:,.0f} at {at} caches against {known:,}; {len(counts)} of "
            f"{len(usual_counts(scenario(name)))} counts; "
            f"a run takes {ratio:.1f}× one for utilisation",
        )
        if least < known:
            yield "… at the sites", " ".join(found(name, at)[2])
    for name, keys in (("priced-ring", {"protect": ()}), ("priced-surfnet", {"cache_gbps": 60})):
        every = usual_counts(problem := scenario(name, **keys))
        results = on_all_cores(run, [(name, k, 0, None, keys) for k in every])
        curve = {k: {"objective": r.plan.objective} for k, r in zip(every, results, strict=True)}
        counts = chosen_counts(problem, curve.get, [])
        auto, whole = (min(curve[k]["objective"] for k in each) for each in (counts, every))
        yield (
            f"{name} with {keys}, one seed",
            f"auto {auto:,.0f} in {len(counts)} counts; all {len(every)} give {whole:,.0f}",
        )
