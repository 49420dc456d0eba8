"""Every finding of a sweep, against trying every plan with the plain reference."""

from collections import Counter
from dataclasses import replace
from functools import cache, singledispatchmethod
from pathlib import Path
from unittest.mock import patch

import pytest

from runner.analysis import claims as c
from runner.analysis.claiming import claims_of
from runner.analysis.findings import findings_of
from runner.analysis.results import read_results
from runner.analysis.sentences import in_words
from runner.store.folder import Folder
from runner.store.records import entries_of
from solver.api.inputs import read_entries
from solver.api.work import fewest_caches
from solver.input.scenario.draws import factors
from tests.commands import runner
from tests.fluid_reference import Plain
from tests.networks import every_plan, random_fluid, random_priced, random_protected
from tests.reference import Reference

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def close(expected):
    return pytest.approx(expected, rel=1e-7, abs=1e-9)


def scenario_of(seed):
    """Few enough plans to try them all: at most three new caches."""
    draw = (random_fluid, random_fluid, random_priced, random_protected)[seed % 4]
    scenario, _ = draw(seed, 4, 2, max_per_site=1)
    nodes = (replace(n, candidate=n.candidate and at < 3) for at, n in enumerate(scenario.nodes))
    scenario = replace(scenario, nodes=tuple(nodes), name="bornholm-ring")
    fits = fewest_caches(scenario) <= scenario.max_caches and len(scenario.years) < 3
    return scenario if fits else scenario_of(seed + 1000)


def swept(scenario, folder):
    counts = range(max(1, fewest_caches(scenario)), scenario.max_caches + 1)
    flags = [] if scenario.objective == "cost" else ["--caches", f"{counts[0]}..{counts[-1]}"]
    with (
        patch("runner.sweep.scenarios.finished", lambda *_: scenario),
        patch("solver.common.tuning.USUAL_DRAWS", 20),
    ):
        runner("sweep --scenario bornholm-ring --seeds 1 --backend local --out", folder, flags)
        [findings] = findings_of(read_results(Folder(folder, print)))
        return findings, claims_of(findings)


class Truth:
    def __init__(self, findings):
        self.scenario = scenario = findings.scenario
        self.plain, self.last = Plain(scenario), len(scenario.elapsed) - 1
        self.caches = sorted(read_entries(scenario, entries_of(findings.best)))
        self.days, self.new = self.plain.days(self.caches), self.new_among(self.caches)
        self.ports = self.plain.ports(self.days) if scenario.objective == "cost" else None
        self.days = self.plain.days(self.caches, ports=self.ports)
        self.levels = self.levels_of(self.days)
        wider = replace(scenario, protect=tuple({"link", "site", *scenario.protect}))
        self.all_days = Plain(wider).days(self.caches, ports=self.ports)
        self.normal = "intact" + "".join(f" in {year}" for year in scenario.years[-1:])
        self.value = self.plain.objective(self.caches)
        self.best_at = cache(
            lambda count: min(map(self.plain.objective, every_plan(scenario, count)))
        )
        self.counts = range(fewest_caches(scenario), scenario.max_caches + 1)

    def new_among(self, caches):
        return list((Counter(caches) - Counter(self.scenario.existing)).elements())

    def levels_of(self, days):
        return {name: self.plain.level(day, self.ports) for name, day in days.items()}

    def is_worst(self, day, figures):
        assert day.value == close(max(figures.values())) == figures[day.case.name(self.scenario)]

    def ports_by_size(self, year):
        found = Counter()
        for ends, count in (self.ports[year] if self.ports else {}).items():
            found[self.plain._own(ends, "port_gbps")] += count
        return dict(+found)

    @singledispatchmethod
    def check(self, claim):
        raise AssertionError(f"nothing checks {claim}")

    @check.register
    def _(self, claim: c.Bought):
        assert (claim.caches, claim.sites) == (len(self.caches), len({x.node for x in self.caches}))
        assert (claim.ports or {}) == self.ports_by_size(self.last)
        for count in claim.lowest_of:
            assert self.best_at(count) >= self.value * (1 - 1e-9)
            assert count >= claim.caches or self.best_at(count) > self.value

    @check.register
    def _(self, claim: c.Where):
        assert sorted(claim.sites) == [self.scenario.nodes[x.node].id for x in self.caches]

    @check.register
    def _(self, claim: c.OrderNow):
        now = [self.scenario.nodes[x.node].id for x in self.new if x.year == 0]
        assert (sorted(claim.caches), claim.ports) == (now, self.ports_by_size(0))
        assert not self.ports or claim.spent == close(self.plain.spending(self.caches)[0])

    @check.register
    def _(self, claim: c.Costs):
        if claim.without_caches is None:
            assert claim.total == close(sum(self.scenario.models[x.model].cost for x in self.new))
            return
        assert claim.total == close(self.value) == sum(claim.parts.values())
        assert claim.total == close(min(map(self.best_at, self.counts)))
        assert claim.without_caches == close(self.plain.objective(self.scenario.existing))

    @check.register
    def _(self, claim: c.NearCheapest):
        near = [n for n in claim.tried if self.best_at(n) <= self.value * 1.02 * (1 + 1e-12)]
        assert claim.counts == near

    def excesses(self):
        """Each link's utilisation over its limit where that is passed, by year, case and ends."""
        return {
            (day.year, name, ends): used / self.plain.limit(day)
            for name, day in self.days.items()
            for ends, used in self.plain.utilisations(day, self.ports).items()
            if used > self.plain.limit(day) * (1 + 1e-9)
        }

    @check.register
    def _(self, claim: c.FailsInYear):
        (at, (used, case), needs_no_video), over = claim.overload, self.excesses()
        name, link = case.name(self.scenario), self.scenario.links[at]
        day, ends = self.days[name], (link.source, link.target)
        assert day.year == min(over)[0]
        most = max(excess for (year, *_), excess in over.items() if year == day.year)
        assert over[day.year, name, ends] == close(most) == used / self.plain.limit(day)
        alone = self.plain.utilisations(day._replace(video=Counter()))[ends]
        assert needs_no_video == (alone > self.plain.limit(day))

    @check.register
    def _(self, claim: c.Verdict):
        def is_over(days):
            return any(
                used > self.plain.limit(day) * (1 + 1e-9)
                for day in days
                for used in self.plain.utilisations(day, self.ports).values()
            )

        risk = claim.risk
        others = [day for name, day in self.all_days.items() if name not in self.days]
        assert bool(risk.overload) == is_over(self.days.values())
        assert bool(risk.unplanned_overload) == is_over(others)
        for link, (used, case), _ in filter(None, (risk.overload, risk.unplanned_overload)):
            ends = (self.scenario.links[link].source, self.scenario.links[link].target)
            day = self.all_days[case.name(self.scenario)]
            assert self.plain.utilisations(day, self.ports)[ends] == close(used)
        self.is_worst(risk.cut_off, self.shares_unserved(self.all_days))

    @check.register
    def _(self, claim: c.PriceOfSafety):
        exact = Plain(replace(self.scenario, forecast_error=0))
        counts = self.counts if self.ports else [len(self.caches)]
        plans = (plan for count in counts for plan in every_plan(self.scenario, count))
        assert claim.exact_objective == close(min(map(exact.objective, plans)))

    @check.register
    def _(self, claim: c.Holds):
        draws = factors(self.scenario, "testing", claim.forecast.draws)[1:].tolist()
        held = [self.plain.holds(self.caches, self.ports, draw) for draw in draws]
        assert claim.forecast.holds_in == close(sum(held) / len(held))
        assert (claim.forecast.first_link is None) == all(held)
        self.is_worst(claim.cut_off, self.shares_unserved(self.all_days))

    def shares_unserved(self, days):
        def demand(day):
            nodes = tuple(replace(n, streams=n.demands[day.period]) for n in self.scenario.nodes)
            left = replace(self.scenario, nodes=nodes)
            return sum(map(sum, self.plain.demand(left, day.period, day.year, None)))

        return {name: day.unserved / (demand(day) or 1) for name, day in days.items()}

    @check.register
    def _(self, claim: c.Blackout):
        self.is_worst(claim.cut_off, self.shares_unserved(self.days))
        assert claim.is_past_limit == (claim.cut_off.value > self.scenario.max_unserved)

    @check.register
    def _(self, claim: c.WithFixedRanks):
        protect = tuple({"link", *self.scenario.protect})
        fixed = Plain(replace(self.scenario, ranks="fixed", protect=protect))
        day = fixed.days(self.caches, ports=self.ports)[claim.day.case.name(self.scenario)]
        assert claim.day.value == close(max(fixed.utilisations(day, self.ports).values()))
        assert claim.day.value > fixed.limit(day)

    @check.register
    def _(self, claim: c.WorstDay):
        if claim.planned:
            self.is_worst(claim.planned, self.levels)
        if claim.unplanned:
            others = {name: day for name, day in self.all_days.items() if name not in self.days}
            self.is_worst(claim.unplanned, self.levels_of(others))

    @check.register
    def _(self, claim: c.CutOff):
        days = self.all_days.items()
        self.is_worst(claim.unserved, {name: day.unserved for name, day in days})
        self.is_worst(claim.lost, {name: d.lost_gbps / self.scenario.gbps(1) for name, d in days})

    @check.register
    def _(self, claim: c.InYear):
        year = self.scenario.years.index(claim.year)
        self.is_worst(
            claim.day, {k: v for k, v in self.levels.items() if self.days[k].year == year}
        )
        assert not self.ports or claim.spent == close(self.plain.spending(self.caches)[year])

    @check.register
    def _(self, claim: c.Hosting):
        at = [provider.name for provider in self.scenario.providers].index(claim.provider)
        own = [x for x in self.caches if self.plain.models[x.model][0] == at]
        assert (claim.caches, claim.sites) == (len(own), len({x.node for x in own}))
        demand = sum(self.plain.demand(self.scenario, 0, self.last, None)[at])
        assert claim.share_served == close(self.served(at) / (demand or 1))
        if self.ports:
            rest = Counter(self.caches) - Counter(self.new_among(own))
            assert claim.saved == close(self.plain.objective(list(rest.elements())) - self.value)

    def served(self, at):
        provider, sent = self.plain.providers[at], sum(self.days[self.normal].flows[at].values())
        return sent * (provider.hit_ratio if provider.misses == "cache" else 1)

    @check.register
    def _(self, claim: c.SavedTransit):
        saved = [self.scenario.gbps(self.served(at)) for at in range(len(self.plain.providers))]
        prices = (provider.transit_cost for provider in self.plain.providers)
        assert claim.gbps == close(sum(saved))
        assert claim.yearly_cost == close(sum(map(float.__mul__, saved, map(float, prices))))

    @check.register
    def _(self, claim: c.NormalDay):
        self.is_worst(claim.day, {self.normal: self.levels[self.normal]})
        bare = self.plain.level(self.plain.days([])[self.normal], self.ports)
        assert claim.uncached is None or claim.uncached == close(bare)

    @check.register
    def _(self, claim: c.Growth):
        def fullest(growth):
            days = self.plain.days(
                self.caches, [1 + growth] * len(self.scenario.nodes), self.ports
            ).values()
            last = (day for day in days if day.year == self.last)
            return max(
                max(self.plain.utilisations(d, self.ports).values(), default=0) for d in last
            )

        if claim.fullest_site is not None:
            flows = self.days[self.normal].flows[0]
            held = Counter(cache.node for cache in self.caches)
            sent = {at: sum(n for (_, site), n in flows.items() if site == at) for at in held}
            fills = (sent[at] / (held[at] * self.scenario.cache_streams) for at in held)
            assert claim.fullest_site == close(max(fills))
        if claim.links:
            assert fullest(claim.links.share) <= 1 + 1e-9 < fullest(claim.links.share + 0.01)

    @check.register
    def _(self, claim: c.RunsOut):
        for found, caches, ports in (
            (claim.today, self.scenario.existing, None),
            (claim.planned, self.caches, self.ports),
        ):
            # Quarters 0, 4, … are the ends of the years, which the reference knows.
            for day in (day for day in self.plain.days(caches).values() if day.is_intact):
                used = self.plain.utilisations(day, ports)
                for link, when in zip(self.scenario.links, found.intact, strict=True):
                    is_over = used[link.source, link.target] > self.plain.limit(day) * (1 + 1e-9)
                    assert not is_over or when <= 4 * self.plain.years[day.year]
            first = [d for d in self.plain.days(caches).values() if d.is_intact and not d.year]
            for link, when in zip(self.scenario.links, found.intact, strict=True):
                most = max(
                    self.plain.utilisations(d, ports)[link.source, link.target] for d in first
                )
                assert (when == 0) == (most > self.scenario.utilisation_limit * (1 + 1e-9))

    @check.register
    def _(self, claim: c.BestPossible):
        least = min(map(self.best_at, self.counts if claim.caches is None else [claim.caches]))
        assert claim.objective == close(self.value)
        assert not claim.is_proven or self.value == close(least)
        assert (claim.bound or 0) <= least * (1 + 1e-9)

    @check.register
    def _(self, claim: c.Bottleneck):
        [node] = [node for node in self.scenario.nodes if node.id == claim.node]
        link = self.scenario.links[claim.link]
        video = self.days[self.normal].video
        carried = video[link.source, link.target] + video[link.target, link.source]
        room = self.scenario.cache_streams * sum(x.node == int(node.id[1:]) for x in self.caches)
        assert claim.excess_gbps == close(carried) == self.scenario.gbps(node.streams - room)

    @check.register
    def _(self, claim: c.Protection):
        intact = Plain(replace(self.scenario, protect=()))
        plans = {tuple(p): intact.objective(p) for p in every_plan(self.scenario, len(self.caches))}
        best = [list(p) for p, value in plans.items() if value == close(min(plans.values()))]
        assert claim.objective in [close(self.plain.objective(plan)) for plan in best]
        assert claim.is_the_plan or self.caches not in best

    @check.register
    def _(self, claim: c.DependsOnRows):
        assert self.scenario.assignment == "nearest"

    @check.register
    def _(self, claim: c.DropsBackground):
        assert self.scenario.failed_background == "drop"


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[pytest.mark.quick] * (seed < 4)) for seed in range(32)]
)
def test_every_finding_is_true(seed, tmp_path):
    findings, claims = swept(scenario_of(seed), tmp_path / "out")
    truth = Truth(findings)
    for claim in claims:
        truth.check(claim)
    assert len(in_words(findings.scenario, claims)) >= 4
    fails = any(isinstance(claim, c.FailsInYear) for claim in claims)
    assert fails == bool(truth.scenario.years and truth.excesses())


@pytest.mark.parametrize("seed", [0, 1, 4, 5])
def test_the_price_of_safety_is_beside_the_best_plan_for_the_exact_forecast(seed, tmp_path):
    findings, claims = swept(replace(scenario_of(seed), forecast_error=0.2), tmp_path / "out")
    [safety] = [claim for claim in claims if isinstance(claim, c.PriceOfSafety)]
    Truth(findings).check(safety)


@pytest.mark.parametrize("seed", range(4))
def test_the_findings_under_balanced_are_within_rounding_of_the_truth(seed, tmp_path):
    scenario = replace(scenario_of(4 * seed + 3), assignment="balanced", objective="load")
    findings, claims = swept(scenario, tmp_path / "out")
    count, reference = findings.best["caches"], Reference(scenario)
    least = min(reference.balanced([x.node for x in plan]) for plan in every_plan(scenario, count))
    [best] = [claim for claim in claims if isinstance(claim, c.BestPossible)]
    assert (best.bound or 0) <= least + 3 and least - 1e-6 <= best.objective <= least + 3


def test_hosting_saves_what_the_plan_would_cost_more_without_that_provider_alone():
    runner("init mine --providers")
    # The reference prices the exact forecast.
    runner("sweep --job mine/job.toml --forecast-error 0 --seeds 1 --backend local --out o")
    [findings] = findings_of(read_results(Folder(Path("o"), print)))
    hosting = [claim for claim in claims_of(findings) if isinstance(claim, c.Hosting)]
    for claim in hosting:
        Truth(findings).check(claim)
    assert len({claim.saved for claim in hosting}) == 2
