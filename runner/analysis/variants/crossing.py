"""Try each variant's recommended plan under the others."""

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
SAMPLED = 12  # That sample has at most so many plans.
_ROUNDING = 1e-9  # A regret of no more than this share of the objective is none.

# These are the reasons for which `cross` can lack a pair of variants.
OTHER_NETWORK = "the network is another"
TOO_FEW = "the plan has too few caches for the demand"
NO_FIT = "the plan's sites, models, years or pins do not fit"
CUTS_OFF = "the plan cuts off more than max_unserved allows"

# An outcome is a plan's excess over `max_unserved` and its objective, or why it cannot be tried.
Outcome = list[float] | str


@dataclass(frozen=True)
class Crossing:
    """A crossing holds the variants of one network, whose plans can be tried under each other."""

    variants: list[Findings]

    @cached_property
    def tried(self) -> list[Findings]:
        """List the variants whose plans are tried: all, or the most usual and some of the rest."""
        if len(self.variants) <= MOST_CROSSED:
            return self.variants
        by_plan = defaultdict(list)
        for variant in sorted(self.variants, key=lambda each: each.scenario.name):
            by_plan[_key_of(variant)].append(variant)
        most_usual_first = sorted(by_plan, key=lambda plan: (-len(by_plan[plan]), plan))
        one_for_each_plan = [by_plan[plan][0] for plan in most_usual_first]
        half = SAMPLED // 2
        usual = one_for_each_plan[:half]
        # The largest plans are the likeliest to serve every variant, so the spread has both ends.
        rest = sorted(one_for_each_plan[half:], key=lambda each: each.best["caches"])
        spread = {round(step * (len(rest) - 1) / (half - 1)) for step in range(half)}
        return usual + [each for at, each in enumerate(rest) if at in spread]

    @cached_property
    def _plans(self) -> dict[str, Any]:
        """Give the caches of each plan that is tried, by its key."""
        return {_key_of(each): entries_of(each.best) for each in self.tried}

    def outcomes_under(self, target: Findings) -> Asking[dict[str, Outcome]]:
        """Try the plans that are not stored for this variant yet. Its own needs no trial."""
        record = target.store.read(CrossRecord, None)
        known = record.outcomes if record else {}
        own = {_key_of(target): _rank(target.scenario, target.best)}
        new = [key for key in self._plans if key not in known and key not in own]
        if new:
            plans = [self._plans[key] for key in new]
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
            for owner, key in keyed:
                if owner is not target:
                    yield owner, target, outcomes[key]


def crossings_of(variants: list[Findings]) -> list[Crossing]:
    """Group the variants by their network, which is the set of their links' ends."""
    by_network = defaultdict(list)
    for each in variants:
        scenario = each.scenario
        ends = frozenset(frozenset(scenario.ends(at)) for at in range(len(scenario.links)))
        by_network[ends].append(each)
    return [Crossing(same) for same in by_network.values()]


def cross_table(crossings: list[Crossing]) -> tuple[pl.DataFrame, Counter[str]]:
    """Make `cross`, and count the pairs that it leaves out by their reason."""
    sizes = [len(each.variants) for each in crossings]
    across_networks = sum(sizes) ** 2 - sum(size**2 for size in sizes)
    left_out = Counter[str]()
    if across_networks:
        left_out[OTHER_NETWORK] = across_networks
    rows = []
    for crossing in crossings:
        for owner, target, outcome in crossing.pairs():
            if isinstance(outcome, str):
                left_out[outcome] += 1
                continue
            excess, value = outcome
            own_excess, own_value = _rank(target.scenario, target.best)
            if excess > own_excess:
                left_out[CUTS_OFF] += 1
                continue
            pair = (owner.scenario.name, target.scenario.name)
            regret, share = _regret(value, own_value)
            rows.append((*pair, owner.best["caches"], value, regret, share))
    names = ["planned_for", "scenario", "caches", "objective", "regret", "regret_share"]
    frame = pl.DataFrame(rows, names, orient="row", infer_schema_length=None)
    return conform("cross", [frame]), left_out


def _regret(value: float, own_value: float) -> tuple[float, float | None]:
    """Give how much worse a plan does than a variant's own, as an amount and as a share."""
    regret = value - own_value
    if abs(regret) <= _ROUNDING * own_value:
        return 0.0, 0.0
    share = regret / own_value if own_value else None
    return regret, share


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
    """Give a plan's excess over `max_unserved`, and its objective."""
    return [rank_of(scenario, plan)[0], plan["objective"]]


def _key_of(findings: Findings) -> str:
    """Give a text that is the same for all variants whose plans have the same caches."""
    return repr(sorted(entries_of(findings.best), key=repr))
