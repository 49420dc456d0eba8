"""Several providers: plans, how the time grows, and what planning together saves."""

from dataclasses import replace

from solver import evaluate
from solver.input.scenario.providers import CacheModel, Provider
from tests.benchmarks.priced import (
    beside_annealer,
    beside_known,
    free_runs,
    known,
    new_record,
    unseen,
)
from tests.benchmarks.tools import in_a_fresh_process, peak_megabytes, run, scenario


def shared_by(plain, count):
    """Equal providers, whose caches together are as large and as dear as one was."""
    providers = (
        Provider(
            name=f"p{at}",
            share=1 / count,
            hit_ratio=plain.plan_availability,
            gateways=plain.gateways,
            models=(CacheModel(f"m{at}", plain.cache_streams // count, plain.cache_cost / count),),
        )
        for at in range(count)
    )
    keys = {"assignment": "fluid", "max_per_site": plain.max_per_site * count}
    return replace(plain, providers=tuple(providers), **keys)


def measured(count):
    return run(shared_by(scenario("priced-surfnet"), count), None, 0).cpu_seconds, peak_megabytes()


def each_alone(whole):
    """The cost of the plans that each provider gets when the others have no demand."""
    alone = (
        replace(
            whole,
            providers=(replace(p, share=1),),
            nodes=tuple(replace(n, streams=round(n.streams * p.share)) for n in whole.nodes),
        )
        for p in whole.providers
    )
    caches = [cache for each in alone for cache in free_runs(each)[0].caches]
    return evaluate(replace(whole, max_per_site=99), caches).total_cost


def rows():
    for name, cost in known("providers").items():
        yield name, beside_known(scenario(name), cost)
        yield from new_record(scenario(name), cost)
    for name in ("providers-ring", "providers-surfnet"):
        apart, together = each_alone(scenario(name)), free_runs(scenario(name))[0].objective
        yield f"{name}, each planned alone", f"{apart:,.1f}, {apart / together - 1:+.0%}"
    for each in unseen():
        yield f"{each.name}, two providers", beside_annealer(shared_by(each, 2), 10)
    one, three, ten = (in_a_fresh_process(measured, count) for count in (1, 3, 10))
    for what, more, fewer in (("Three beside one", three, one), ("Ten beside three", ten, three)):
        yield what, f"{more[0] / fewer[0]:.1f}× the time, {more[1] / fewer[1]:.2f}× the memory"
