"""Sentences on what a plan buys, and what that costs and saves."""

from runner.analysis import claims as c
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


@line_of.register
def _target(claim: c.MeetsTarget, words: Wording) -> Line:
    goal = f"under {claim.target_gbps:g} Gb/s at availability {claim.availability:g}"
    count, load = caches_in_words(claim.caches), f"{claim.gbps:,.2f} Gb/s"
    if claim.is_met:
        return "Target", f"The sweep's smallest plan that stays {goal} has {count}: {load}."
    best = f"The best, {count}, comes to {load}"
    over = f"which is {claim.gbps - claim.target_gbps:,.2f} over"
    return "Target", f"No count in the sweep stays {goal}. {best}, {over}."


@line_of.register
def _order_now(claim: c.OrderNow, words: Wording) -> Line:
    where = sites_in_words(words.scenario, claim.caches, words.site_room // 2)
    caches = only_if(claim.caches, f"{caches_in_words(len(claim.caches))} at {where}")
    items = joined(", and ", caches, _ports(claim.ports)) or "nothing"
    cost = "" if claim.spent is None else f"; the year costs {words.money(claim.spent)}"
    return "Order now", f"For {claim.year}: {items}{cost}."


@line_of.register
def _bought(claim: c.Bought, words: Wording) -> Line:
    existing, tried = words.scenario.existing_caches, claim.lowest_of
    new = only_if(existing, f" ({claim.caches - existing} new)")
    text = f"{caches_in_words(claim.caches)}{new} at {counted(claim.sites, 'site')}"
    text += "" if claim.ports is None else f", and {_ports(claim.ports) or 'no new ports'}"
    text += words.in_last_year.replace(" in ", ", by ")
    if not tried:
        return "Plan", f"{text}."
    counts = format_counts(tried)
    counts = counts if len(counts) < 16 else f"the {len(tried)} tried"
    is_last_tried = tried[-1] == claim.caches < words.scenario.max_caches
    more = only_if(is_last_tried and not claim.is_best_of_all, " More may do better.")
    among = only_if(words.scenario.max_unserved < 1, " that do best by max_unserved")
    return "Plan", f"{text}: the lowest load with the fewest, of {counts}{among}.{more}"


@line_of.register
def _where(claim: c.Where, words: Wording) -> Line:
    return "Where", sites_in_words(words.scenario, claim.sites, words.site_room)


@line_of.register
def _costs(claim: c.Costs, words: Wording) -> Line:
    if claim.without_caches is None:
        return "Cost", joined(
            " ", f"{claim.total:,.10g}", words.scenario.currency or "", "for the new caches."
        )
    parts = ", ".join(
        f"{part} {money(cost)}"
        for part, cost in claim.parts.items()
        if cost or part in c.COST_PARTS[:3]
    )
    discounted = only_if(words.scenario.discount_rate and words.scenario.years[1:], " discounted")
    text = f"{words.money(claim.total)}{discounted}: {parts}."
    saved = claim.without_caches - claim.total
    if saved > 1e-12 * claim.total:
        share = percent(saved / claim.without_caches)
        text += f" That saves {words.money(saved)} ({share}) against buying only ports."
    elif saved < -1e-12 * claim.total:
        text += f" Buying only ports costs less: {words.money(claim.without_caches)}"
        text += only_if(words.scenario.max_unserved < 1, ", but max_unserved comes first") + "."
    return "Cost", text


@line_of.register
def _in_year(claim: c.InYear, words: Wording) -> Line:
    year, link = str(claim.year), link_in_words(words.scenario, claim.link)
    case = words.case(claim.day).removesuffix(f" in {year}").removesuffix(f", {year}")
    worst = f"{words.level.subject} {link} {words.short(claim.day.value)}, with {case}."
    spend = "" if claim.spent is None else f"spend {words.money(claim.spent)}; "
    return year, capital(spend + worst)


@line_of.register
def _hosting(claim: c.Hosting, words: Wording) -> Line:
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
def _saved_transit(claim: c.SavedTransit, words: Wording) -> Line:
    cost = claim.yearly_cost
    worth = only_if(cost, f", worth {words.money(cost)} a year")
    return "Transit", f"The caches save {claim.gbps:,.1f} Gb/s{words.in_last_year}{worth}."


def _ports(ports: dict[float, int]) -> str:
    return ", ".join(f"{counted(count, 'port')} of {size:g}G" for size, count in ports.items())
