"""Say what differs between two results."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import product

from runner.analysis.cache_changes import cache_changes
from runner.analysis.findings import Findings
from runner.analysis.results import Results
from runner.analysis.wording import (
    UNSEARCHED_LEGEND,
    Listing,
    caches_in_words,
    format_counts,
    only_if,
)
from solver import InputError, Scenario
from solver.api.inputs import Case, exact_sum, field_names, listing, objective_of

_LINKS_SHOWN = 8  # Only so many links are listed: those whose loads change most.
_NODES_NAMED = 4  # Only so many of the nodes that differ in one field are named.
_LEAST_CHANGE_GBPS = 0.005  # A smaller change would be shown as 0.00.

# These fields of a scenario are too long to print, so they are only said to differ.
_TABLE_FIELDS = ("links", "gateways", "traffic", "providers")
_NODE_FIELD_WORDS = {"streams": "the demand", "period_streams": "the periods' demand"}


def paired(before: Results, after: Results) -> list[tuple[Scenario, Scenario]]:
    """Pair the scenarios of two folders by name, unless each folder has only one."""
    pairs = list(product(before.scenarios, after.scenarios))
    if len(pairs) == 1:
        return pairs
    of_one_name = [(old, new) for old, new in pairs if old.name == new.name]
    if of_one_name:
        return of_one_name
    first = listing(each.name for each in before.scenarios)
    second = listing(each.name for each in after.scenarios)
    raise InputError(
        f"The folders have no scenario of one name: {first}, and {second}. Sweep with the same "
        "--name."
    )


def describe(before: Findings, after: Findings) -> str:
    """Describe the two plans in brief, and what differs in their input."""
    differences = "; ".join(_input_changes(before.scenario, after.scenario)) or "none"
    lines = [
        f"Before: {_in_brief(before)}.",
        f"After: {_in_brief(after)}.",
        f"Input that differs: {differences}.",
    ]
    if before.scenario.years != after.scenario.years:
        lines.append("The two cover different years, so only single years are set side by side.")
    return "\n".join(lines)


def _in_brief(findings: Findings) -> str:
    objective = objective_of(findings.scenario)
    best = findings.best
    amount = objective.amount(best["objective"])
    years = findings.scenario.years
    horizon = only_if(years, f", for {format_counts(list(years))}")
    return f"{caches_in_words(best['caches'])}, {objective.subject} {amount}{horizon}"


def _input_changes(old: Scenario, new: Scenario) -> Iterator[str]:
    """Give a phrase for each thing that differs between two scenarios."""
    for key in field_names(Scenario):
        if key in ("name", "nodes", *_TABLE_FIELDS):
            continue
        old_value = getattr(old, key)
        new_value = getattr(new, key)
        if old_value != new_value:
            yield f"{key} {_spelled(old_value)} → {_spelled(new_value)}"
    if old.total_streams != new.total_streams:
        yield f"demand {old.total_streams:,} → {new.total_streams:,} streams"
    yield from _node_changes(old, new)
    for key in _TABLE_FIELDS:
        if getattr(old, key) != getattr(new, key):
            yield f"the {key}"


def _node_changes(old: Scenario, new: Scenario) -> Iterator[str]:
    was = {node.id: node for node in old.nodes}
    now = {node.id: node for node in new.nodes}
    shared = [node for node in was if node in now]
    for key in field_names(old.nodes[0]):
        differing = [node for node in shared if getattr(was[node], key) != getattr(now[node], key)]
        if differing and key != "exact_demands":
            yield f"{_NODE_FIELD_WORDS.get(key, key)} at {listing(differing, _NODES_NAMED)}"
    if was.keys() != now.keys():
        yield "which nodes there are"
    elif list(was) != list(now):
        yield "the order of the nodes"


def _spelled(value: object) -> str:
    if isinstance(value, tuple):
        return ",".join(map(str, value)) or "none"
    return str(value)


def listings_of(before: Findings, after: Findings) -> list[Listing]:
    """Give all the comparisons that apply to two plans."""
    found = [_curves(before, after), cache_changes(before, after)]
    if any(objective_of(each.scenario).buys_ports for each in (before, after)):
        found.append(_ports(before, after))
    if before.spending and after.spending:
        found.append(_spending(before, after))
    found.append(_links(before, after))
    return found


def _curves(before: Findings, after: Findings) -> Listing:
    """Set each count's objectives side by side, with the change where they measure the same."""
    first = objective_of(before.scenario)
    second = objective_of(after.scenario)
    old = dict(before.curve["caches", "objective"].rows())
    new = dict(after.curve["caches", "objective"].rows())
    old_unsearched = set(before.curve.filter(searched=False)["caches"])
    new_unsearched = set(after.curve.filter(searched=False)["caches"])
    is_alike = first.name == second.name and before.scenario.years == after.scenario.years
    rows = []
    for count in sorted(old | new):
        change = ""
        if is_alike and old.get(count) and count in new:
            ratio = (new[count] * second.per_unit) / (old[count] * first.per_unit)
            change = f"{ratio - 1:+.1%}"
        figures = [
            first.figure(old.get(count)) + only_if(count in old_unsearched, "†"),
            second.figure(new.get(count)) + only_if(count in new_unsearched, "†"),
        ]
        rows.append([str(count), *figures, change])
    headers = [
        "Caches",
        f"Before, {first.unit or first.subject}",
        f"After, {second.unit or second.subject}",
        "Change",
    ]
    title = "The curves"
    if old_unsearched or new_unsearched:
        title += f"; {UNSEARCHED_LEGEND}"
    return Listing(title, headers, rows)


def _ports(before: Findings, after: Findings) -> Listing:
    """List where the ports to buy differ, from the year in which both plans have begun."""
    first_year = max(min(each.scenario.years, default=0) for each in (before, after))
    has_years = bool(before.scenario.years and after.scenario.years)

    def bought(findings: Findings) -> Counter[tuple[str, int, float]]:
        found = Counter[tuple[str, int, float]]()
        for row in findings.rows("purchases", item="port"):
            year = row["year"] if has_years else 0
            if not has_years or year >= first_year:
                link = _link_name((row["source"], row["target"]))
                found[link, year, row["port_gbps"]] += row["quantity"]
        return found

    old = bought(before)
    new = bought(after)
    rows = []
    for key in sorted(old | new):
        link, year, size = key
        if old[key] != new[key]:
            counts = (str(old[key]), str(new[key]), f"{new[key] - old[key]:+}")
            rows.append([link + only_if(year, f", {year}"), f"{size:g}G", *counts])
    title = "Ports to buy" + only_if(has_years, f", from {first_year}")
    return Listing(title, ["Link", "Port", "Before", "After", "Change"], rows, text_columns=2)


def _spending(before: Findings, after: Findings) -> Listing:
    """Set each year's purchases side by side. Running costs depend on when a plan begins."""

    def spent(findings: Findings, year: int) -> str:
        if year not in findings.scenario.years:
            return "not planned"
        rows = findings.rows("purchases", year=year)
        total = exact_sum(row["spent"] for row in rows if row["item"] in ("cache", "site", "port"))
        return objective_of(findings.scenario).figure(total)

    years = sorted({*before.scenario.years, *after.scenario.years})
    rows = [[str(year), spent(before, year), spent(after, year)] for year in years]
    return Listing("Caches, sites and ports, not discounted", ["Year", "Before", "After"], rows)


def _links(before: Findings, after: Findings) -> Listing:
    """Compare the link loads in the last year that both plans have, or else in the last of each."""
    shared_year = max(set(before.scenario.years) & set(after.scenario.years), default=None)

    def header(word: str, findings: Findings) -> str:
        year = shared_year or max(findings.scenario.years, default=None)
        return word + only_if(year, f", {year}")

    old = _normal_loads(before, shared_year)
    new = _normal_loads(after, shared_year)
    change = {link: new.get(link, 0) - old.get(link, 0) for link in old | new}
    largest_first = sorted(change, key=lambda link: -abs(change[link]))
    rows = []
    for link in largest_first[:_LINKS_SHOWN]:
        if abs(change[link]) >= _LEAST_CHANGE_GBPS:
            loads = [f"{each[link]:,.2f}" if link in each else "no link" for each in (old, new)]
            rows.append([link, *loads, f"{change[link]:+,.2f}"])
    headers = ["Link", header("Before", before), header("After", after), "Change"]
    return Listing("Links that change most on a normal day, in Gb/s", headers, rows)


def _normal_loads(findings: Findings, year: int | None) -> dict[str, float]:
    """Give each link's Gb/s on a normal day of that year. None stands for the plan's last year."""
    scenario = findings.scenario
    if year is None or year == scenario.years[-1]:
        rows = findings.rows("links", availability=scenario.plan_availability)
        return {_link_name((row["source"], row["target"])): row["total_gbps"] for row in rows}
    built = findings.results.built(scenario, findings.best)
    totals = built.outcome(Case(year=scenario.years.index(year))).totals.tolist()
    return {
        _link_name(scenario.ends(link)): scenario.gbps(streams)
        for link, streams in enumerate(totals)
    }


def _link_name(ends: Iterable[str]) -> str:
    """Name a link in the same way, whichever of its ends a scenario has first."""
    return "–".join(sorted(ends))
