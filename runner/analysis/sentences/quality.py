"""Sentences on how good a plan is known to be, and on what it assumes."""

import math

from runner.analysis import claims as c
from runner.analysis.sentences.base import Line, Wording, conditions_of, line_of
from runner.analysis.wording import (
    caches_in_words,
    counted,
    doubts_in_words,
    format_counts,
    labels_of,
    link_in_words,
    only_if,
    percent,
)
from solver.api.inputs import listing

_LONGER_SEARCH = {
    "generations": "A higher --generations",
    "evaluations": "A higher --max-evaluations",
    "time": "A higher --time-limit",
    "stall_time": "A higher --stall-time",
}


@line_of.register
def _best_possible(claim: c.BestPossible, words: Wording) -> Line:
    if claim.is_proven:
        return "Best possible", _proven(claim, words)
    gap = 1.0 if claim.bound is None else 1 - claim.bound / (claim.objective or 1)
    if claim.bound is None or gap >= c.SMALL_GAP:
        agreed = f"; {claim.agreeing} of {claim.seeds} seeds found this result"
        agreed = only_if(claim.agreeing and claim.seeds > 1, agreed)
        return "Best possible", f"Not proven{agreed}. Try runner prove."
    unit = words.objective.per_unit
    text = "No plan at all costs less than"
    if claim.caches is not None:
        text = f"No plan with {caches_in_words(claim.caches)} is below"
    bound = words.objective.amount(_down(claim.bound * unit) / unit)
    text += f" {bound}, {percent(gap) if gap >= 0.01 else 'under 1%'} less"
    is_pinned = words.scenario.pinned or words.scenario.forbidden
    return "Best possible", f"{text}{only_if(is_pinned, conditions_of(words.scenario))}."


def _proven(claim: c.BestPossible, words: Wording) -> str:
    count = "" if claim.caches is None else caches_in_words(claim.caches)
    caveat = conditions_of(words.scenario)
    if words.scenario.has_forecast_error:
        better = "is cheaper" if words.objective.is_priced else "does better"
        return (
            f"No other placement{only_if(count, f' of {count}')} {better} on these draws{caveat}."
        )
    if count:
        return f"Proven optimal for {count}{caveat}."
    better = "no plan at all costs less" if words.objective.is_priced else "no count does better"
    return f"Proven optimal: {better}{caveat}."


@line_of.register
def _bottleneck(claim: c.Bottleneck, words: Wording) -> Line:
    node = labels_of(words.scenario)[claim.node]
    wants = f"{node} wants {claim.excess_gbps:,.2f} Gb/s more than it has room to cache"
    return "Why", f"{wants}, and link {link_in_words(words.scenario, claim.link)} carries that."


@line_of.register
def _unfinished(claim: c.Unfinished, words: Wording) -> Line:
    return "Unfinished", "This is the best plan of an interrupted run. Sweep again to resume."


@line_of.register
def _still_gaining(claim: c.StillGaining, words: Wording) -> Line:
    remedy = _LONGER_SEARCH.get(claim.stop_reason, "A higher --stall-generations")
    return "Search", f"It ended while still gaining. {remedy} searches for longer."


@line_of.register
def _near_cheapest(claim: c.NearCheapest, words: Wording) -> Line:
    found = f"plans within {c.NEAR:.0%} of the cheapest were found"
    tried, counts = format_counts(claim.tried), format_counts(claim.counts)
    return "Other counts", f"Of the counts {tried}, {found} at {counts}."


@line_of.register
def _protection(claim: c.Protection, words: Wording) -> Line:
    if claim.is_the_plan:
        text = "No better sites were found for a normal day."
    elif words.objective.is_priced:
        cost = words.money(claim.objective)
        text = f"As many caches, placed for a normal day, can need {cost} in all."
    else:
        intact, worst = words.short(claim.intact), words.short(claim.objective)
        text = f"A plan for a normal day has {intact} intact, but can reach {worst}."
    return "Protection", text


@line_of.register
def _overexplained(claim: c.Overexplained, words: Wording) -> Line:
    names = listing((link_in_words(words.scenario, link) for link in claim.links), 3)
    count = counted(len(claim.links), "link")
    return "Measured", f"The model puts more on {count} than was measured: {names}."


@line_of.register
def _drops_background(claim: c.DropsBackground, words: Wording) -> Line:
    return "Background", "A lost link's is dropped, not rerouted (failed_background = drop)."


@line_of.register
def _depends_on_rows(claim: c.DependsOnRows, words: Wording) -> Line:
    text = "These loads depend on the order of the node table's rows."
    return "Caution", f"{text} Under --assignment fluid they do not."


@line_of.register
def _may_be_wrong(claim: c.MayBeWrong, words: Wording) -> Line:
    return "May be wrong", doubts_in_words(claim.counts)


def _down(bound: float) -> float:
    """Or the figure shown could be above a plan."""
    step = 0.01 if bound >= 0.1 else 10.0 ** (math.floor(math.log10(bound or 1)) - 1)
    step = 1 if bound >= 10_000 else step
    return math.floor(bound / step * (1 + 1e-12)) * step
