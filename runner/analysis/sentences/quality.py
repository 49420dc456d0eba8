"""Word the claims on how good a plan is known to be, and on what it assumes."""

import math

from runner.analysis import claims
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

_LINKS_NAMED = 3  # A sentence names only so many of the links that it counts.

# This gives the remedy for a search that was still gaining, by the reason that it stopped.
_LONGER_SEARCH = {
    "generations": "A higher --generations",
    "evaluations": "A higher --max-evaluations",
    "time": "A higher --time-limit",
    "stall_time": "A higher --stall-time",
}


@line_of.register
def _best_possible(claim: claims.BestPossible, words: Wording) -> Line:
    if claim.is_proven:
        return "Best possible", _proven(claim, words)
    if claim.bound is not None:
        gap = 1 - claim.bound / (claim.objective or 1)
        if gap < claims.SMALL_GAP:
            return "Best possible", _bounded(claim.caches, claim.bound, gap, words)
    if claim.is_searched_through:
        return "Best possible", "Not proven: runner prove has finished, but steering may do better."
    agreed = ""
    if claim.agreeing and claim.seeds > 1:
        agreed = f"; {claim.agreeing} of {claim.seeds} seeds found this result"
    return "Best possible", f"Not proven{agreed}. Try runner prove."


def _bounded(caches: int | None, bound: float, gap: float, words: Wording) -> str:
    """Say what no plan of this count, or of any count, is below."""
    if caches is None:
        start = "No plan at all costs less than"
    else:
        start = f"No plan with {caches_in_words(caches)} is below"
    per_unit = words.objective.per_unit
    amount = words.objective.amount(_rounded_down(bound * per_unit) / per_unit)
    share = percent(gap) if gap >= 0.01 else "under 1%"
    is_pinned = words.scenario.pinned or words.scenario.forbidden
    caveat = only_if(is_pinned, conditions_of(words.scenario))
    return f"{start} {amount}, {share} less{caveat}."


def _proven(claim: claims.BestPossible, words: Wording) -> str:
    """Say what has been proven, and on which conditions."""
    count = "" if claim.caches is None else caches_in_words(claim.caches)
    caveat = conditions_of(words.scenario)
    if words.scenario.has_forecast_error:
        placement = "No other placement" + only_if(count, f" of {count}")
        return f"{placement} {words.objective.beats} on these draws{caveat}."
    if count:
        return f"Proven optimal for {count}{caveat}."
    return f"Proven optimal: {words.objective.none_is_better}{caveat}."


@line_of.register
def _bottleneck(claim: claims.Bottleneck, words: Wording) -> Line:
    node = labels_of(words.scenario)[claim.node]
    wants = f"{node} wants {claim.excess_gbps:,.2f} Gb/s more than it has room to cache"
    return "Why", f"{wants}, and link {link_in_words(words.scenario, claim.link)} carries that."


@line_of.register
def _unfinished(claim: claims.Unfinished, words: Wording) -> Line:
    return "Unfinished", "This is the best plan of an interrupted run. Sweep again to resume."


@line_of.register
def _still_gaining(claim: claims.StillGaining, words: Wording) -> Line:
    remedy = _LONGER_SEARCH.get(claim.stop_reason, "A higher --stall-generations")
    return "Search", f"It ended while still gaining. {remedy} searches for longer."


@line_of.register
def _near_cheapest(claim: claims.NearCheapest, words: Wording) -> Line:
    found = f"plans within {claims.NEAR:.0%} of the cheapest were found"
    tried = format_counts(claim.tried)
    counts = format_counts(claim.counts)
    return "Other counts", f"Of the counts {tried}, {found} at {counts}."


@line_of.register
def _protection(claim: claims.Protection, words: Wording) -> Line:
    if claim.is_the_plan:
        exact = only_if(words.scenario.has_forecast_error, " with the exact forecast")
        text = f"No better sites were found for a normal day{exact}."
    elif words.objective.is_priced:
        cost = words.money(claim.objective)
        text = (
            f"Ignoring failures when you place as many caches can cost {cost}, once ports "
            "cover those failures."
        )
    else:
        intact = words.short(claim.intact)
        worst = words.short(claim.objective)
        text = f"A plan that ignores failures has {intact} on a normal day, but can reach {worst}."
    return "Protection", text


@line_of.register
def _overexplained(claim: claims.Overexplained, words: Wording) -> Line:
    names = listing((link_in_words(words.scenario, link) for link in claim.links), _LINKS_NAMED)
    count = counted(len(claim.links), "link")
    return "Measured", f"The model puts more on {count} than was measured: {names}."


@line_of.register
def _drops_background(claim: claims.DropsBackground, words: Wording) -> Line:
    return "Background", "A lost link's is dropped, not rerouted (failed_background = drop)."


@line_of.register
def _depends_on_rows(claim: claims.DependsOnRows, words: Wording) -> Line:
    text = "These loads depend on the order of the node table's rows."
    return "Caution", f"{text} Under --assignment fluid they do not."


@line_of.register
def _may_be_wrong(claim: claims.MayBeWrong, words: Wording) -> Line:
    return "May be wrong", doubts_in_words(claim.counts)


def _rounded_down(bound: float) -> float:
    """Round a bound down to the digits that are shown, or the figure could be above a plan."""
    step: float
    if bound >= 10_000:
        step = 1
    elif bound >= 0.1:
        step = 0.01
    else:
        step = 10.0 ** (math.floor(math.log10(bound or 1)) - 1)  # This keeps two digits.
    # The nudge keeps a bound that is a whole number of steps from losing one to rounding.
    return math.floor(bound / step * (1 + 1e-12)) * step
