"""Word the claims on what a plan buys, and what that costs and saves."""

from runner.analysis import claims
from runner.analysis.sentences.base import Line, Wording, capital, joined, line_of
from runner.analysis.wording import (
    caches_in_words,
    counted,
    format_counts,
    link_in_words,
    only_if,
    percent,
    sites_in_words,
)
from solver.api.inputs import money

_ROOM_FOR_COUNTS = 15  # A list of counts with more letters is replaced by their number.
_PARTS_ALWAYS_NAMED = ("caches", "sites", "ports")  # Any other is named only if it has a cost.
_ROUNDING = 1e-12  # Costs that differ by no more than this share are equal.


@line_of.register
def _target(claim: claims.MeetsTarget, words: Wording) -> Line:
    goal = f"under {claim.target_gbps:g} Gb/s at availability {claim.availability:g}"
    count = caches_in_words(claim.caches)
    load = f"{claim.gbps:,.2f} Gb/s"
    if claim.is_met:
        return "Target", f"The sweep's smallest plan that stays {goal} has {count}: {load}."
    best = f"The best, {count}, comes to {load}"
    over = f"which is {claim.gbps - claim.target_gbps:,.2f} over"
    return "Target", f"No count in the sweep stays {goal}. {best}, {over}."


@line_of.register
def _order_now(claim: claims.OrderNow, words: Wording) -> Line:
    where = sites_in_words(words.scenario, claim.caches, words.site_room // 2)
    caches = only_if(claim.caches, f"{caches_in_words(len(claim.caches))} at {where}")
    items = joined(", and ", caches, _ports(claim.ports)) or "nothing"
    cost = "" if claim.spent is None else f"; the year costs {words.money(claim.spent)}"
    return "Order now", f"For {claim.year}: {items}{cost}."


@line_of.register
def _bought(claim: claims.Bought, words: Wording) -> Line:
    scenario = words.scenario
    text = caches_in_words(claim.caches)
    if scenario.existing_caches:
        text += f" ({claim.caches - scenario.existing_caches} new)"
    text += f" at {counted(claim.sites, 'site')}"
    if claim.ports is not None:
        text += f", and {_ports(claim.ports) or 'no new ports'}"
    if scenario.years:
        text += f", by {scenario.years[-1]}"
    tried = claim.lowest_of
    if not tried:
        return "Plan", f"{text}."
    counts = format_counts(tried)
    if len(counts) > _ROOM_FOR_COUNTS:
        counts = f"the {len(tried)} tried"
    has_room_for_more = claim.caches == tried[-1] and claim.caches < scenario.max_caches
    more = only_if(has_room_for_more and not claim.is_best_of_all, " More may do better.")
    among = only_if(scenario.max_unserved < 1, " that do best by max_unserved")
    lowest = f"the lowest {words.objective.name} with the fewest"
    return "Plan", f"{text}: {lowest}, of {counts}{among}.{more}"


@line_of.register
def _where(claim: claims.Where, words: Wording) -> Line:
    return "Where", sites_in_words(words.scenario, claim.sites, words.site_room)


@line_of.register
def _costs(claim: claims.Costs, words: Wording) -> Line:
    scenario = words.scenario
    if claim.without_caches is None:
        amount = joined(" ", f"{claim.total:,.10g}", scenario.currency or "")
        return "Cost", f"{amount} for the new caches."
    parts = ", ".join(
        f"{part} {money(cost)}"
        for part, cost in claim.parts.items()
        if cost or part in _PARTS_ALWAYS_NAMED
    )
    discounted = only_if(scenario.discount_rate and len(scenario.years) > 1, " discounted")
    text = f"{words.money(claim.total)}{discounted}: {parts}."
    saved = claim.without_caches - claim.total
    if saved > _ROUNDING * claim.total:
        share = percent(saved / claim.without_caches)
        text += f" That saves {words.money(saved)} ({share}) against buying only ports."
    elif saved < -_ROUNDING * claim.total:
        caveat = only_if(scenario.max_unserved < 1, ", but max_unserved comes first")
        text += f" Buying only ports costs less: {words.money(claim.without_caches)}{caveat}."
    return "Cost", text


@line_of.register
def _in_year(claim: claims.InYear, words: Wording) -> Line:
    year = str(claim.year)
    link = link_in_words(words.scenario, claim.link)
    case = words.case(claim.day).removesuffix(f" in {year}").removesuffix(f", {year}")
    worst = f"{words.level.subject} {link} {words.short(claim.day.value)}, with {case}."
    spend = "" if claim.spent is None else f"spend {words.money(claim.spent)}; "
    return year, capital(spend + worst)


@line_of.register
def _hosting(claim: claims.Hosting, words: Wording) -> Line:
    if not claim.caches:
        return claim.provider, "No caches."
    text = f"{caches_in_words(claim.caches)} at {counted(claim.sites, 'site')}"
    text += f", serving {percent(claim.share_served)} of its traffic"
    if claim.saved:
        verb = "saves" if claim.saved > 0 else "costs"
        text += f"; hosting {verb} {words.money(abs(claim.saved))}"
        text += only_if(len(words.scenario.providers) > 1, ", given the others' caches")
    return claim.provider, f"{text}."


@line_of.register
def _saved_transit(claim: claims.SavedTransit, words: Wording) -> Line:
    cost = claim.yearly_cost
    worth = only_if(cost, f", worth {words.money(cost)} a year")
    return "Transit", f"The caches save {claim.gbps:,.1f} Gb/s{words.in_last_year}{worth}."


def _ports(ports: dict[float, int]) -> str:
    return ", ".join(f"{counted(count, 'port')} of {size:g}G" for size, count in ports.items())
