"""The one place where a claim is put into words, for the terminal, the page and the workbook."""

import math
from collections.abc import Iterable
from functools import singledispatchmethod

from runner.analysis import claims as c
from runner.analysis.wording import (
    caches_in_words,
    case_in_words,
    counted,
    format_counts,
    link_in_words,
    only_if,
    percent,
    quarter_in_words,
    sites_in_words,
)
from solver import Scenario
from solver.api.inputs import assignment_of, listing, objective_of
from solver.api.work import USUAL_FAILURES, Day, Forecast, RunOut

Line = tuple[str, str]  # A label and a sentence.
_DRAWS_FOR_NO_MARGIN = 1000
_LONGER_SEARCH = {
    "generations": "A higher --generations",
    "evaluations": "A higher --max-evaluations",
    "time": "A higher --time-limit",
    "stall_time": "A higher --stall-time",
}


def in_words(scenario: Scenario, claims: Iterable[c.Claim], site_room: int = 10**6) -> list[Line]:
    """A list of sites is cut short past `site_room` letters."""
    wording = _Wording(scenario, site_room)
    return [line for claim in claims if (line := wording.of(claim))[1]]


class _Wording:
    """A method for each type of claim."""

    def __init__(self, scenario: Scenario, site_room: int) -> None:
        self.scenario, self.site_room, self.objective = scenario, site_room, objective_of(scenario)
        self.level, self.money = self.objective.level, self.objective.figure
        self.in_last_year = "".join(f" in {year}" for year in scenario.years[-1:])

    @singledispatchmethod
    def of(self, claim: c.Claim) -> Line:
        raise TypeError(f"{claim} has no wording")

    @of.register
    def _target(self, claim: c.MeetsTarget) -> Line:
        goal = f"under {claim.target_gbps:g} Gb/s at availability {claim.availability:g}"
        count, load = caches_in_words(claim.caches), f"{claim.gbps:,.2f} Gb/s"
        if claim.is_met:
            return "Target", f"The sweep's smallest plan that stays {goal} has {count}: {load}."
        best = f"The best, {count}, comes to {load}"
        over = f"which is {claim.gbps - claim.target_gbps:,.2f} over"
        return "Target", f"No count in the sweep stays {goal}. {best}, {over}."

    @of.register
    def _order_now(self, claim: c.OrderNow) -> Line:
        where = sites_in_words(self.scenario, claim.caches, self.site_room // 2)
        caches = only_if(claim.caches, f"{caches_in_words(len(claim.caches))} at {where}")
        items = _joined(", and ", caches, _ports(claim.ports)) or "nothing"
        cost = "" if claim.spent is None else f"; the year costs {self.money(claim.spent)}"
        return "Order now", f"For {claim.year}: {items}{cost}."

    @of.register
    def _bought(self, claim: c.Bought) -> Line:
        existing, tried = self.scenario.existing_caches, claim.lowest_of
        new = only_if(existing, f" ({claim.caches - existing} new)")
        text = f"{caches_in_words(claim.caches)}{new} at {counted(claim.sites, 'site')}"
        text += "" if claim.ports is None else f", and {_ports(claim.ports) or 'no new ports'}"
        text += self.in_last_year.replace(" in ", ", by ")
        if not tried:
            return "Plan", f"{text}."
        counts = format_counts(tried)
        counts = counts if len(counts) < 16 else f"the {len(tried)} tried"
        more = only_if(tried[-1] == claim.caches < self.scenario.max_caches, " More may do better.")
        return "Plan", f"{text}: the lowest load with the fewest, of {counts}.{more}"

    @of.register
    def _where(self, claim: c.Where) -> Line:
        return "Where", sites_in_words(self.scenario, claim.sites, self.site_room)

    @of.register
    def _costs(self, claim: c.Costs) -> Line:
        if claim.without_caches is None:
            return "Cost", f"{claim.total:,.10g} for the new caches."
        parts = ", ".join(
            f"{part} {self.money(cost)}"
            for part, cost in claim.parts.items()
            if cost or part in c.COST_PARTS[:3]
        )
        discounted = only_if(self.scenario.discount_rate and self.scenario.years[1:], " discounted")
        text = f"{self.money(claim.total)}{discounted}: {parts}."
        saved = claim.without_caches - claim.total
        if saved > 1e-12 * claim.total:
            share = percent(saved / claim.without_caches)
            text += f" That saves {self.money(saved)} ({share}) against buying only ports."
        elif saved < -1e-12 * claim.total:
            text += f" Buying only ports costs less: {self.money(claim.without_caches)}."
        return "Cost", text

    @of.register
    def _fails_in_year(self, claim: c.FailsInYear) -> Line:
        scenario, (link, day, needs_no_video) = self.scenario, claim.overload
        limit = scenario.utilisation_limit if day.case.is_intact else scenario.failure_limit
        text = f"{link_in_words(scenario, link)} reaches {day.value:.1%} with {self._case(day)}"
        why = "Its other traffic alone is over that" if needs_no_video else "No ports are bought"
        remedy = "--objective cost buys the ports that it needs"
        return "First fails", f"{text}, against a limit of {100 * limit:g}%. {why}; {remedy}."

    @of.register
    def _holds(self, claim: c.Holds) -> Line:
        scenario, forecast = self.scenario, claim.forecast
        forecasts, left_out = f"forecasts that are {self._errors()}", forecast.cases_left_out
        aside = only_if(left_out, f" (its {left_out} mildest cases aside)")
        if forecast.holds_in is None:
            low, _, high = map(self._short, forecast.levels)
            level = f"the {self.level.subject} is {low.removesuffix(' Gb/s')} to {high}"
            return "Forecast", f"In 9 of 10 {forecasts}, {level}{aside}."
        margin = _margin(forecast)
        doubt = only_if(forecast.draws < _DRAWS_FOR_NO_MARGIN, f" ± {math.ceil(100 * margin)}")
        text = f"Holds in {_share(forecast.holds_in)}{doubt} of {forecasts}{aside}"
        if forecast.first_link is None or forecast.first_case is None:
            return "Forecast", f"{text}."
        link, case = link_in_words(scenario, forecast.first_link), forecast.first_case
        how = "with" if case.is_intact else "after"
        text += f"; the first link to go is {link}, {how} {case_in_words(scenario, case)}."
        flags = _joined(
            " ",
            only_if(not self.objective.is_priced, "--objective cost"),
            only_if(assignment_of(scenario).is_steered, "--assignment fluid"),
            only_if(not scenario.has_forecast_error, "--forecast-error 0.1"),
        )
        is_low = forecast.holds_in + margin < scenario.confidence
        return "Forecast", text + only_if(flags and is_low, f" To plan for that, use {flags}.")

    @of.register
    def _worst_day(self, claim: c.WorstDay) -> Line:
        scenario, said = self.scenario, []
        if day := claim.planned:
            said.append(f"{self.level.amount(day.value)}, with {self._case(day)}.")
        if day := claim.unplanned:
            kinds = ",".join(dict.fromkeys([*USUAL_FAILURES, *scenario.protect]))
            remedy = "use" if scenario.gateways else "name the gateways and use"
            said.append(f"Unplanned: {self.level.amount(day.value)}, with {self._case(day)}.")
            said.append(f"To plan for that, {remedy} --protect {kinds}.")
        return "Worst day", " ".join(said)

    @of.register
    def _cut_off(self, claim: c.CutOff) -> Line:
        unserved, lost = claim.unserved, claim.lost
        video = f"{unserved.value:,.0f} streams go unserved with {self._case(unserved)}"
        gbps = self.scenario.gbps(lost.value)
        other = f"{gbps:,.4g} Gb/s of other traffic is lost with {self._case(lost)}"
        return "Cut off", _joined(
            "; ", only_if(round(unserved.value), video), only_if(gbps, other)
        ) + "."

    @of.register
    def _in_year(self, claim: c.InYear) -> Line:
        year, link = str(claim.year), link_in_words(self.scenario, claim.link)
        case = self._case(claim.day).removesuffix(f" in {year}").removesuffix(f", {year}")
        worst = f"{self.level.subject} {link} {self._short(claim.day.value)}, with {case}."
        spend = "" if claim.spent is None else f"spend {self.money(claim.spent)}; "
        return year, _capital(spend + worst)

    @of.register
    def _hosting(self, claim: c.Hosting) -> Line:
        if not claim.caches:
            return claim.provider, "No caches."
        text = f"{caches_in_words(claim.caches)} at {counted(claim.sites, 'site')}"
        text += f", serving {percent(claim.share_served)} of its traffic"
        if claim.saved:
            verb = "saves" if claim.saved > 0 else "costs"
            text += f"; hosting {verb} {self.money(abs(claim.saved))}"
        return claim.provider, f"{text}."

    @of.register
    def _saved_transit(self, claim: c.SavedTransit) -> Line:
        cost = claim.yearly_cost
        worth = only_if(cost, f", worth {self.money(cost)} a year")
        return "Transit", f"The caches save {claim.gbps:,.1f} Gb/s{self.in_last_year}{worth}."

    @of.register
    def _safety(self, claim: c.PriceOfSafety) -> Line:
        holds = "" if claim.exact_holds_in is None else f"holds in {_share(claim.exact_holds_in)}"
        exact = "plan for the exact forecast"
        if self.objective.is_priced:
            more = claim.objective - claim.exact_objective
            price = f"This costs {self.money(more) if more > 0 else 'no'} more than the {exact}"
            return (
                "Safety",
                f"{price}, which costs {self.money(claim.exact_objective)} and {holds}.",
            )
        share = f"{100 * self.scenario.confidence:g}% of the forecasts planned for"
        other = _joined(", and ", f"has {self._short(claim.exact_objective)} in that one", holds)
        most = self.objective.amount(claim.objective)
        return "Safety", f"At most {most} in {share}. The {exact} {other}."

    @of.register
    def _normal_day(self, claim: c.NormalDay) -> Line:
        text = f"{self.level.subject} {self.level.amount(claim.day.value)}{self.in_last_year}"
        text += only_if(claim.has_new_ports, ", with the new ports")
        if claim.uncached is not None:
            links = only_if(claim.has_new_ports, " on the same links")
            text += f"; with no caches{links}, {self._short(claim.uncached)}"
        return "Normal day", f"{_capital(text)}."

    @of.register
    def _growth(self, claim: c.Growth) -> Line:
        scenario, said = self.scenario, []
        period = only_if(scenario.periods, " in the largest period")
        if claim.caches is not None and claim.caches < 0:
            said.append(f"the demand{period} is more than the caches can serve already")
        elif claim.caches is not None:
            must_fill = assignment_of(scenario).rule.counts_whole_streams
            what = "the caches are full" if must_fill else "the caches' capacity is reached"
            said.append(f"{what} at {percent(claim.caches)} more demand{period}")
        if claim.links and claim.links.case:
            share, case = claim.links.share, case_in_words(scenario, claim.links.case)
            where = only_if(scenario.protect or scenario.periods, f", with {case}")
            said.append(
                f"a link is over its capacity until demand falls by {percent(-share)}{where}"
                if share < 0
                else f"{percent(share + 0.01)} more demand overloads a link{where}"
            )
        return "Growth", f"{_capital('; '.join(said))}."

    @of.register
    def _runs_out(self, claim: c.RunsOut) -> Line:
        plan = f" With the plan, {self._run_out(claim.planned)}." if claim.planned else ""
        return "Runs out", f"With nothing bought, {self._run_out(claim.today)}.{plan}"

    @of.register
    def _best_possible(self, claim: c.BestPossible) -> Line:
        count = None if claim.caches is None else caches_in_words(claim.caches)
        if claim.is_proven:
            text = f"This is proven optimal for {count}" if count else "No plan at all costs less"
        elif claim.bound is None:
            text = "There is no bound for several providers or models, or caches that fetch misses"
        else:
            share, unit = 1 - claim.bound / (claim.objective or 1), self.objective.per_unit
            gap = percent(share) if share >= 0.01 else "under 1%"
            text = f"No plan with {count} is below" if count else "No plan at all costs less than"
            text += f" {self.objective.amount(_down(claim.bound * unit) / unit)}, {gap} less"
        return "Best possible", f"{text}."

    @of.register
    def _unfinished(self, claim: c.Unfinished) -> Line:
        return "Unfinished", "This is the best plan of an interrupted run. Sweep again to resume."

    @of.register
    def _still_gaining(self, claim: c.StillGaining) -> Line:
        remedy = _LONGER_SEARCH.get(claim.stop_reason, "A higher --stall-generations")
        return "Search", f"It ended while still gaining. {remedy} searches for longer."

    @of.register
    def _near_cheapest(self, claim: c.NearCheapest) -> Line:
        found = f"plans within {c.NEAR:.0%} of the cheapest were found"
        tried, counts = format_counts(claim.tried), format_counts(claim.counts)
        return "Other counts", f"Of the counts {tried}, {found} at {counts}."

    @of.register
    def _protection(self, claim: c.Protection) -> Line:
        if claim.is_the_plan:
            text = "No better sites were found for a normal day."
        elif self.objective.is_priced:
            cost = self.money(claim.objective)
            text = f"As many caches, placed for a normal day, can need {cost} in all."
        else:
            intact, worst = self._short(claim.intact), self._short(claim.objective)
            text = f"A plan for a normal day has {intact} intact, but can reach {worst}."
        return "Protection", text

    @of.register
    def _overexplained(self, claim: c.Overexplained) -> Line:
        names = listing((link_in_words(self.scenario, link) for link in claim.links), 3)
        count = counted(len(claim.links), "link")
        return "Measured", f"The model puts more on {count} than was measured: {names}."

    @of.register
    def _drops_background(self, claim: c.DropsBackground) -> Line:
        return "Background", "A lost link's is dropped, not rerouted (failed_background = drop)."

    @of.register
    def _depends_on_rows(self, claim: c.DependsOnRows) -> Line:
        text = "These loads depend on the order of the node table's rows."
        return "Caution", f"{text} Under --assignment fluid they do not."

    def _short(self, level: float) -> str:
        return self.level.amount(level).removesuffix(" of capacity")

    def _case(self, day: Day) -> str:
        return case_in_words(self.scenario, day.case)

    def _errors(self) -> str:
        scenario, shared = self.scenario, f"{100 * self.scenario.shared_error:g}%"
        most = max(scenario.forecast_errors) if scenario.has_forecast_error else 0.1
        if not most:
            return f"off together by up to {shared}"
        together = only_if(scenario.shared_error, f", and together by {shared}")
        return f"off by up to {100 * most:g}%{together}"

    def _run_out(self, found: RunOut) -> str:
        if (first := c.first_to_run_out(found)) is None:
            return f"no link passes its limit in the {found.quarters // 4} years ahead"
        scenario, (quarter, link, case) = self.scenario, first
        text = f"{link_in_words(scenario, link)} is past its limit"
        if case:
            text += f" after {case_in_words(scenario, case).removesuffix(case.when(scenario))}"
        return f"{text} {quarter_in_words(scenario, quarter)}"


def _joined(between: str, *parts: str) -> str:
    return between.join(filter(None, parts))


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def _ports(ports: dict[float, int]) -> str:
    return ", ".join(f"{counted(count, 'port')} of {size:g}G" for size, count in ports.items())


def _margin(forecast: Forecast) -> float:
    """Agresti and Coull's, which is not 0 where every draw goes the same way."""
    middle = ((forecast.holds_in or 0) * forecast.draws + 2) / (forecast.draws + 4)
    return 2 * math.sqrt(middle * (1 - middle) / (forecast.draws + 4))


def _share(share: float) -> str:
    """Rounded down, so that 100% means all."""
    return "under 1%" if 0 < share < 0.01 else f"{math.floor(100 * share + 1e-9)}%"


def _down(bound: float) -> float:
    """Or the figure shown could be above a plan."""
    step = 0.01 if bound >= 0.1 else 10.0 ** (math.floor(math.log10(bound or 1)) - 1)
    step = 1 if bound >= 10_000 else step
    return math.floor(bound / step * (1 + 1e-12)) * step
