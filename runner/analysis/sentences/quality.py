"""Sentences on how good a plan is known to be, and on what it assumes."""

import math

from runner.analysis import claims as c
from runner.analysis.sentences.base import Line, Wording, line_of
from runner.analysis.wording import (
    caches_in_words,
    counted,
    doubts_in_words,
    format_counts,
    link_in_words,
    only_if,
    percent,
)
from solver.api.inputs import listing, money

_LONGER_SEARCH = {
    "generations": "A higher --generations",
    "evaluations": "A higher --max-evaluations",
    "time": "A higher --time-limit",
    "stall_time": "A higher --stall-time",
}


@line_of.register
def _best_possible(claim: c.BestPossible, words: Wording) -> Line:
    count = None if claim.caches is None else caches_in_words(claim.caches)
    if claim.is_proven:
        text = f"This is proven optimal for {count}" if count else "No plan at all costs less"
        text += only_if(words.scenario.max_unserved < 1, ", with max_unserved put first")
    elif claim.bound is None:
        text = "There is no bound for several providers or models, or caches that fetch misses"
    else:
        share, unit = 1 - claim.bound / (claim.objective or 1), words.objective.per_unit
        gap = percent(share) if share >= 0.01 else "under 1%"
        text = f"No plan with {count} is below" if count else "No plan at all costs less than"
        text += f" {words.objective.amount(_down(claim.bound * unit) / unit)}, {gap} less"
    return "Best possible", f"{text}."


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
        cost = money(claim.objective)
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
