"""Trying each variant's recommended plan under the others."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import polars as pl

from runner.analysis.findings import Findings
from runner.analysis.review import Asking, answered_here
from runner.analysis.schemas import conform
from runner.backends.pool import Call
from runner.store.records import CrossRecord, entries_of
from solver import InputError, Scenario
from solver.api import work
from solver.api.inputs import rank_of

MOST_CROSSED = 36  # With more variants of one network, only some plans are tried under the others.
SAMPLED = 12
OTHER_NETWORK = "the network is another"
TOO_FEW = "the plan has too few caches for the demand"
NO_FIT = "the plan's sites, models, years or pins do not fit"
CUTS_OFF = "the plan cuts off more than max_unserved allows"
Outcome = (
    list[float] | str
)  # Any excess over `max_unserved` and the objective, or why there is none.


@dataclass(frozen=True)
class Crossing:
    """The variants of one network."""

    variants: list[Findings]

    @cached_property
    def tried(self) -> list[Findings]:
        """List the variants whose plans are tried: all, or the most usual and some of the rest."""
        if len(self.variants) <= MOST_CROSSED:
            return self.variants
        owners = defaultdict(list)
        for each in sorted(self.variants, key=lambda each: each.scenario.name):
            owners[_key_of(each)].append(each)
        ranked = sorted(owners.values(), key=lambda same: (-len(same), _key_of(same[0])))
        usual = [same[0] for same in ranked[: SAMPLED // 2]]
        # The largest plans are the likeliest to serve every variant, so the spread has both ends.
        rest = sorted((same[0] for same in ranked[SAMPLED // 2 :]), key=lambda f: f.best["caches"])
        spread = {round(at * (len(rest) - 1) / (SAMPLED // 2 - 1)) for at in range(SAMPLED // 2)}
        return usual + [each for at, each in enumerate(rest) if at in spread]

    @cached_property
    def _plans(self) -> dict[str, Any]:
        return {_key_of(each): entries_of(each.best) for each in self.tried}

    def outcomes_under(self, target: Findings) -> Asking[dict[str, Outcome]]:
        """Try the plans that are not stored for this variant yet. Its own needs no trial."""
        record = target.store.read(CrossRecord, None)
        known = record.outcomes if record else {}
        own = {_key_of(target): _rank(target.scenario, target.best)}
        new = [each for each in self._plans if each not in known | own]
        if new:
            plans = [self._plans[each] for each in new]
            [outcomes] = yield [Call(try_plans, target.scenario, (plans,))]
            known = known | dict(zip(new, outcomes, strict=True))
            target.store.write(CrossRecord(known), None, wait_for_disk=False)
        return known | own

    def pairs(self) -> Iterator[tuple[Findings, Findings, Outcome]]:
        """Give whose plan it is, the variant that it is tried under, and the outcome."""
        keyed = [(each, _key_of(each)) for each in self.tried]
        for target in self.variants:
            outcomes = answered_here(self.outcomes_under(target))
            yield target, target, outcomes[_key_of(target)]
            yield from ((each, target, outcomes[key]) for each, key in keyed if each is not target)


def crossings_of(variants: list[Findings]) -> list[Crossing]:
    by_network = defaultdict(list)
    for each in variants:
        scenario = each.scenario
        ends = frozenset(frozenset(scenario.ends(at)) for at in range(len(scenario.links)))
        by_network[ends].append(each)
    return [Crossing(same) for same in by_network.values()]


def cross_table(crossings: list[Crossing]) -> tuple[pl.DataFrame, Counter[str]]:
    """Make `cross`, and count the pairs that it leaves out by their reason."""
    sizes = [len(each.variants) for each in crossings]
    left_out = Counter({OTHER_NETWORK: sum(sizes) ** 2 - sum(size**2 for size in sizes)})
    rows = []
    for owner, target, outcome in (pair for each in crossings for pair in each.pairs()):
        own_excess, own = _rank(target.scenario, target.best)
        if isinstance(outcome, str) or outcome[0] > own_excess:
            left_out[outcome if isinstance(outcome, str) else CUTS_OFF] += 1
            continue
        value = outcome[1]
        regret = 0.0 if abs(value - own) <= 1e-9 * own else value - own
        share = regret / own if own else (None if regret else 0.0)
        rows.append(
            (
                owner.scenario.name,
                target.scenario.name,
                owner.best["caches"],
                value,
                regret,
                share,
            )
        )
    names = ["planned_for", "scenario", "caches", "objective", "regret", "regret_share"]
    frame = pl.DataFrame(rows, names, orient="row", infer_schema_length=None)
    return conform("cross", [frame]), +left_out


def try_plans(scenario: Scenario, plans: list[Any]) -> list[Outcome]:
    """Work out each plan as `evaluate` does."""
    return [_outcome(scenario, entries) for entries in plans]


def _outcome(scenario: Scenario, entries: Any) -> Outcome:
    try:
        work.checked_caches(scenario, entries)
    except InputError:
        return TOO_FEW if len(entries) < work.fewest_caches(scenario) else NO_FIT
    if not entries and scenario.existing_caches:
        return NO_FIT
    return _rank(scenario, vars(work.plan_of(scenario, entries)))


def _rank(scenario: Scenario, plan: dict[str, Any]) -> list[float]:
    return [rank_of(scenario, plan)[0], plan["objective"]]


def _key_of(findings: Findings) -> str:
    return repr(sorted(entries_of(findings.best), key=repr))
