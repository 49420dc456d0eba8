"""Sentences on whether a plan holds, and what breaks first."""

import math

from runner.analysis import claims as c
from runner.analysis.sentences.base import Line, Wording, capital, joined, line_of
from runner.analysis.wording import (
    case_in_words,
    link_in_words,
    only_if,
    percent,
    quarter_in_words,
)
from solver import Scenario
from solver.api.inputs import assignment_of
from solver.api.work import USUAL_FAILURES, Day, Forecast, RunOut, to_whole_streams

_DRAWS_FOR_NO_MARGIN = 1000


@line_of.register
def _fails_in_year(claim: c.FailsInYear, words: Wording) -> Line:
    scenario, (link, day, needs_no_video) = words.scenario, claim.overload
    limit = scenario.utilisation_limit if day.case.is_intact else scenario.failure_limit
    text = f"{link_in_words(scenario, link)} reaches {day.value:.1%} with {words.case(day)}"
    why = "Its other traffic alone is over that" if needs_no_video else "No ports are bought"
    remedy = "--objective cost buys the ports that it needs"
    return "First fails", f"{text}, against a limit of {100 * limit:g}%. {why}; {remedy}."


@line_of.register
def _holds(claim: c.Holds, words: Wording) -> Line:
    scenario, forecast = words.scenario, claim.forecast
    forecasts, left_out = (
        f"forecasts that are {errors_in_words(words.scenario)}",
        forecast.cases_left_out,
    )
    aside = only_if(left_out, f" (its {left_out} mildest cases aside)")
    if forecast.holds_in is None:
        low, _, high = map(words.short, forecast.levels)
        level = f"the {words.level.subject} is {low.removesuffix(' Gb/s')} to {high}"
        return "Forecast", f"In 9 of 10 {forecasts}, {level}{aside}."
    margin = margin_of(forecast)
    doubt = only_if(forecast.draws < _DRAWS_FOR_NO_MARGIN, f" ± {math.ceil(100 * margin)}")
    text = f"Holds in {share_in_words(forecast.holds_in)}{doubt} of {forecasts}{aside}"
    text += but_cuts_off(claim.cut_off, words)
    if forecast.first_link is None or forecast.first_case is None:
        return "Forecast", f"{text}."
    link, case = link_in_words(scenario, forecast.first_link), forecast.first_case
    how = "with" if case.is_intact else "after"
    text += f"; the likeliest link to go is {link}, {how} {case_in_words(scenario, case)}."
    flags = joined(
        " ",
        only_if(not words.objective.is_priced, "--objective cost"),
        only_if(assignment_of(scenario).is_steered, "--assignment fluid"),
        only_if(not scenario.has_forecast_error, "--forecast-error 0.1"),
    )
    is_low = forecast.holds_in + margin < scenario.confidence
    return "Forecast", text + only_if(flags and is_low, f" To plan for that, use {flags}.")


@line_of.register
def _worst_day(claim: c.WorstDay, words: Wording) -> Line:
    scenario, said = words.scenario, []
    if day := claim.planned:
        said.append(f"{words.on_link(day, claim.planned_link)}.")
    if day := claim.unplanned:
        kinds = ",".join(dict.fromkeys([*USUAL_FAILURES, *scenario.protect]))
        remedy = "use" if scenario.gateways else "name the gateways and use"
        said.append(f"Unplanned: {words.on_link(day, claim.unplanned_link or 0)}.")
        said.append(f"To plan for that, {remedy} --protect {kinds}.")
    reroutes = claim.unplanned or set(scenario.protect) - {"cache", "site"}
    if claim.is_approximate and reroutes:
        said.append("That is an approximation, from link loads with no traffic matrix.")
    return "Worst day", " ".join(said)


@line_of.register
def _cut_off(claim: c.CutOff, words: Wording) -> Line:
    unserved = claim.unserved
    lost = claim.lost
    streams = to_whole_streams(unserved.value)
    video = f"{streams:,} streams go unserved with {words.case(unserved)}"
    gbps = words.scenario.gbps(lost.value)
    other = f"{gbps:,.4g} Gb/s of other traffic is lost with {words.case(lost)}"
    return "Cut off", joined("; ", only_if(streams, video), only_if(gbps, other)) + "."


@line_of.register
def _safety(claim: c.PriceOfSafety, words: Wording) -> Line:
    holds = (
        "" if claim.exact_holds_in is None else f"holds in {share_in_words(claim.exact_holds_in)}"
    )
    holds += only_if(holds, but_cuts_off(claim.exact_cut_off, words))
    exact = "plan for the exact forecast"
    if words.objective.is_priced:
        more = claim.objective - claim.exact_objective
        price = f"This costs {words.money(more) if more > 0 else 'no'} more than the {exact}"
        return (
            "Safety",
            f"{price}, which costs {words.money(claim.exact_objective)} and {holds}.",
        )
    share = f"{100 * words.scenario.confidence:g}% of the forecasts planned for"
    other = joined(", and ", f"has {words.short(claim.exact_objective)} in that one", holds)
    most = words.objective.amount(claim.objective)
    return "Safety", f"At most {most} in {share}. The {exact} {other}."


@line_of.register
def _normal_day(claim: c.NormalDay, words: Wording) -> Line:
    text = f"{words.level.subject} {words.level.amount(claim.day.value)}{words.in_last_year}"
    text += only_if(claim.has_new_ports, ", with the new ports")
    if claim.uncached is not None:
        links = only_if(claim.has_new_ports, " on the same links")
        text += f"; with no caches{links}, {words.short(claim.uncached)}"
    return "Normal day", f"{capital(text)}."


@line_of.register
def _growth(claim: c.Growth, words: Wording) -> Line:
    scenario, said = words.scenario, []
    period = only_if(scenario.periods, " in the largest period")
    if claim.caches is not None and claim.caches < 0:
        said.append(f"the demand{period} is more than the caches can serve already")
    elif claim.caches is not None:
        must_fill = assignment_of(scenario).rule.prefers_caches
        what = "the caches are full" if must_fill else "the caches' capacity is reached"
        said.append(f"{what} at {percent(claim.caches)} more demand{period}")
    if claim.fullest_site is not None:
        said.append(f"the fullest site is {percent(claim.fullest_site)} full on a normal day")
    if claim.links and claim.links.case:
        share, case = claim.links.share, case_in_words(scenario, claim.links.case)
        where = only_if(scenario.protect or scenario.periods, f", with {case}")
        said.append(
            f"a link is over its capacity until demand falls by {percent(-share)}{where}"
            if share < 0
            else f"{percent(share + 0.01)} more demand overloads a link{where}"
        )
    return "Growth", f"{capital('; '.join(said))}."


@line_of.register
def _runs_out(claim: c.RunsOut, words: Wording) -> Line:
    plan = f" With the plan, {_run_out(words.scenario, claim.planned)}." if claim.planned else ""
    return "Runs out", f"With nothing bought, {_run_out(words.scenario, claim.today)}.{plan}"


@line_of.register
def _blackout(claim: c.Blackout, words: Wording) -> Line:
    text = f"{capital(_cuts_off(claim.cut_off, words))}."
    limit = f"max_unserved = {100 * words.scenario.max_unserved:g}%"
    if claim.is_least_found:
        return "Blackout", f"No plan that was found keeps {limit}. {text}"
    if claim.is_past_limit:
        return "Blackout", f"This plan does not keep {limit}. {text}"
    return "Blackout", text + only_if(
        words.scenario.max_unserved == 1, " --max-unserved limits that."
    )


@line_of.register
def _with_fixed_ranks(claim: c.WithFixedRanks, words: Wording) -> Line:
    worst = f"a link reaches {claim.day.value:.1%} with {words.case(claim.day)}"
    text = f"These loads need new ranks after a cut. With the Steering sheet's as they are, {worst}"
    return "Fixed ranks", f"{text}. To plan for that, use --ranks fixed."


def _cuts_off(day: Day, words: Wording) -> str:
    share = "under 1%" if day.value < 0.01 else percent(day.value)
    return f"{words.case(day)} cuts off {share} of viewers"


def but_cuts_off(day: Day, words: Wording) -> str:
    """Video that is cut off loads no link, so it must be named wherever a plan is said to hold."""
    return f", but {_cuts_off(day, words)}" if day.value else ""


def errors_in_words(scenario: Scenario) -> str:
    shared = f"{100 * scenario.shared_error:g}%"
    most = max(scenario.forecast_errors) if scenario.has_forecast_error else 0.1
    if not most:
        return f"off together by up to {shared}"
    together = only_if(scenario.shared_error, f", and together by {shared}")
    return f"off by up to {100 * most:g}%{together}"


def _run_out(scenario: Scenario, found: RunOut) -> str:
    if (first := c.first_to_run_out(found)) is None:
        return f"no link passes its limit in the {found.quarters // 4} years ahead"
    quarter, link, case = first
    text = f"{link_in_words(scenario, link)} is past its limit"
    if case:
        text += f" after {case_in_words(scenario, case).removesuffix(case.when(scenario))}"
    return f"{text} {quarter_in_words(scenario, quarter)}"


def margin_of(forecast: Forecast) -> float:
    """Agresti and Coull's, which is not 0 where every draw goes the same way."""
    middle = ((forecast.holds_in or 0) * forecast.draws + 2) / (forecast.draws + 4)
    return 2 * math.sqrt(middle * (1 - middle) / (forecast.draws + 4))


def share_in_words(share: float) -> str:
    """Rounded down, so that 100% means all."""
    return "under 1%" if 0 < share < 0.01 else f"{math.floor(100 * share + 1e-9)}%"
