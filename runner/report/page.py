"""Write report.html, which is one file that works offline."""

from base64 import b64encode
from collections.abc import Callable
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from runner.analysis import link_listings, listings
from runner.analysis.claiming import claims_of, headlines_first
from runner.analysis.claims import Verdict
from runner.analysis.findings import Findings, Target
from runner.analysis.results import Results
from runner.analysis.sentences import in_words
from runner.analysis.sentences.verdict import status_of
from runner.analysis.variants.overview import Family, Overview
from runner.analysis.variants.sentences import left_out_in_words, lines_about, table_of
from runner.analysis.whatif_findings import describe_failures, describe_rollout
from runner.analysis.wording import Listing, caches_in_words
from runner.report.charts import charts_of, side_by_side
from runner.report.front_end import template
from runner.report.network_map import map_data, what_if_data
from runner.report.plan_charts import plan_charts_of
from runner.report.style import render, styled
from runner.report.variant_charts import variant_charts_of
from runner.store.files import write_atomically
from solver import Scenario
from solver.api.inputs import BUNDLED, objective_of

_MOST_VARIANTS = 200  # The table of a family's variants has at most so many rows.
_SITE_ROOM = 200  # In the headlines, a list of sites is cut short past so many letters.
_ROUNDING = 1e-9  # A curve that goes up by no more than this share does not rise.

_Description = tuple[str, list[Listing]]


def write_report(overview: Overview, target: Target | None = None) -> Path:
    """Write the report into the results folder, and give its path."""
    path = overview.presented[0].results.folder.path / "report.html"
    with styled():
        write_atomically(path, _page(overview, target).encode())
    return path


def _page(overview: Overview, target: Target | None) -> str:
    presented = overview.presented
    results = presented[0].results
    families = [_family(each, overview, target) for each in overview.families]
    sections = [_section(each, target) for each in presented]
    comparison = None
    if len(presented) > 1:
        comparison = (_image(side_by_side(presented)), _comparison(presented))
    return template("report.html").render(
        families=families,
        sections=sections,
        comparison=comparison,
        method=listings.method(presented),
        has_bornholm=any(each.name.partition(" ")[0] in BUNDLED for each in results.scenarios),
        manifest=results.folder.manifest(),
    )


def _family(family: Family, overview: Overview, target: Target | None) -> dict[str, Any]:
    """Gather all that the template shows of one scenario's variants."""
    return {
        "base": family.base,
        "lines": lines_about(family, target) + left_out_in_words(overview.left_out),
        "table": table_of(family, _MOST_VARIANTS),
        "charts": {name: _image(each) for name, each in variant_charts_of(family).items()},
    }


def _section(findings: Findings, target: Target | None) -> dict[str, Any]:
    """Gather all that the template shows of one scenario."""
    scenario = findings.scenario
    first, rest = headlines_first(claims_of(findings, target))
    verdict = next(claim for claim in first if isinstance(claim, Verdict))
    headlines = [claim for claim in first if claim is not verdict]
    [(_, verdict_in_words)] = in_words(scenario, [verdict])
    charts = charts_of(findings) | plan_charts_of(findings)
    hit_ratios = findings.levels["availability"].unique().sort(descending=True)
    return {
        "scenario": scenario,
        "findings": findings,
        "charts": {name: _image(figure) for name, figure in charts.items()},
        "status": status_of(verdict, scenario),
        "verdict": verdict_in_words,
        "headlines": in_words(scenario, headlines, _SITE_ROOM),
        "further": in_words(scenario, rest),
        "rises": _rises(findings),
        "measured": link_listings.measurements(scenario),
        "gateways": link_listings.gateways(scenario, findings.rows("gateways")),
        "run_out": link_listings.running_out(scenario, findings.review.run_out),
        "tradeoff": listings.tradeoff(findings),
        "comparisons": listings.comparisons(findings),
        "purchases": listings.shopping_list(scenario, findings.rows("purchases")),
        "alternatives": listings.alternatives(findings),
        "map": map_data(findings) | {"whatIf": what_if_data(findings)},
        "availabilities": [f"{share:g}" for share in hit_ratios],
        "planned": f"{scenario.plan_availability:g}",
        "failures": _described(findings, "failures", describe_failures),
        "rollout": _described(findings, "rollout", describe_rollout),
    }


def _described(
    findings: Findings, name: str, describe: Callable[[Results, Scenario, int], _Description]
) -> list[_Description]:
    """Describe each count that has rows in the named table, which a later command writes."""
    table = findings.results.table(name, findings.scenario)
    if not len(table):
        return []
    counts = table["caches"].unique().sort().to_list()
    return [describe(findings.results, findings.scenario, caches) for caches in counts]


def _rises(findings: Findings) -> str:
    """Explain a curve on which a further cache makes things worse."""
    values = findings.curve["objective"]
    if not (values.diff() > _ROUNDING * values).any():
        return ""
    return objective_of(findings.scenario).why_it_rises


def _comparison(presented: list[Findings]) -> Listing:
    """List each scenario's smallest plan and its recommended one."""
    rows = []
    for findings in presented:
        objective = objective_of(findings.scenario)
        row = [findings.scenario.name]
        for plan in (findings.fewest, findings.best):
            row += [caches_in_words(plan["caches"]), objective.amount(plan["objective"])]
        rows.append(row)
    return Listing("", ["Scenario", "Fewest", "Its result", "Recommended", "Its result"], rows)


def _image(figure: Figure) -> str:
    """Give a figure as an image's URL. It is not inline, so nothing in it can act on the page."""
    return "data:image/svg+xml;base64," + b64encode(render(figure, "svg")).decode()
