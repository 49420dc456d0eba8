"""report.html: one file that works offline."""

from base64 import b64encode
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from runner.analysis import link_listings, listings
from runner.analysis.claiming import claims_of, headlines_first
from runner.analysis.claims import Verdict
from runner.analysis.findings import Findings, Target
from runner.analysis.sentences import in_words
from runner.analysis.sentences.verdict import status_of
from runner.analysis.variants.overview import Family, Overview
from runner.analysis.variants.sentences import left_out_in_words, lines_about, table_of
from runner.analysis.whatif_findings import describe_failures, describe_rollout
from runner.analysis.wording import Listing, caches_in_words, case_in_words, only_if
from runner.report.charts import charts_of, side_by_side
from runner.report.front_end import template
from runner.report.network_map import map_data
from runner.report.plan_charts import plan_charts_of
from runner.report.style import render, styled
from runner.report.variant_charts import variant_charts_of
from runner.store.files import write_atomically
from solver.api.inputs import BUNDLED, Case, objective_of

_MOST_VARIANTS = 200


def write_report(overview: Overview, target: Target | None = None) -> Path:
    """Write it into the results folder."""
    path = overview.presented[0].results.folder.path / "report.html"
    with styled():
        write_atomically(path, _page(overview, target).encode())
    return path


def _page(overview: Overview, target: Target | None) -> str:
    findings = overview.presented
    results = findings[0].results
    return template("report.html").render(
        families=[_family(each, overview, target) for each in overview.families],
        sections=[_section(each, target) for each in findings],
        comparison=len(findings) > 1 and (_image(side_by_side(findings)), _comparison(findings)),
        method=listings.method(findings),
        has_bornholm=any(each.name.partition(" ")[0] in BUNDLED for each in results.scenarios),
        manifest=results.folder.manifest(),
    )


def _family(family: Family, overview: Overview, target: Target | None) -> dict[str, Any]:
    return {
        "base": family.base,
        "lines": lines_about(family, target) + left_out_in_words(overview.left_out),
        "table": table_of(family, _MOST_VARIANTS),
        "charts": {name: _image(each) for name, each in variant_charts_of(family).items()},
    }


def _section(findings: Findings, target: Target | None) -> dict[str, Any]:
    """All that the template shows of one scenario."""
    results, scenario = findings.results, findings.scenario
    examined, dates = {}, findings.review.run_out
    for name, describe in (("failures", describe_failures), ("rollout", describe_rollout)):
        table = results.table(name, scenario)
        counts = table["caches"].unique().sort().to_list() if len(table) else []
        examined[name] = [describe(results, scenario, caches) for caches in counts]
    first, rest = headlines_first(claims_of(findings, target))
    verdict = next(claim for claim in first if isinstance(claim, Verdict))
    return {
        "scenario": scenario,
        "findings": findings,
        "charts": {
            name: _image(figure)
            for name, figure in (charts_of(findings) | plan_charts_of(findings)).items()
        },
        "status": status_of(verdict, scenario),
        "verdict": in_words(scenario, [verdict])[0][1],
        "headlines": in_words(scenario, (c for c in first if c is not verdict), site_room=200),
        "further": in_words(scenario, rest),
        "rises": _rises(findings),
        "measured": link_listings.measurements(scenario),
        "gateways": link_listings.gateways(scenario, findings.rows("gateways")),
        "run_out": [
            f(scenario, *dates)
            for f in (link_listings.links_running_out, link_listings.sites_filling)
        ]
        if dates
        else [],
        "tradeoff": listings.tradeoff(findings),
        "comparisons": listings.comparisons(findings),
        "purchases": listings.shopping_list(scenario, findings.rows("purchases")),
        "alternatives": listings.alternatives(findings),
        "map": map_data(findings) | {"whatIf": _what_if(findings)},
        "availabilities": [
            f"{a:g}" for a in findings.levels["availability"].unique().sort(descending=True)
        ],
        "planned": f"{scenario.plan_availability:g}",
    } | examined


def _rises(findings: Findings) -> str:
    """Explain a curve on which a further cache makes things worse."""
    if not (findings.curve["objective"].diff() > 1e-9 * findings.curve["objective"]).any():
        return ""
    if objective_of(findings.scenario).is_priced:
        return "The curve rises where a further cache costs more than it saves."
    return (
        "The curve can rise. Every cache must go somewhere and draws the demand near it, which may "
        "fill a link that was quieter before. Where a plan is not proven, a better one may exist."
    )


def _what_if(findings: Findings) -> dict[str, Any]:
    """The recommended plan's cases, each with its sentence."""
    scenario, detail = findings.scenario, findings.detail.examination
    level, cases = objective_of(scenario).level, []
    for case in detail.cases:
        words = case_in_words(scenario, Case(*(case[field] for field in Case._fields)))
        text = f"With {words}, the {level.subject} is at {level.amount(case['level'])}."
        text += only_if(case["unserved"], f" {case['unserved']:,} streams are unserved.")
        text += only_if(
            case["lost_gbps"], f" {case['lost_gbps']:,.4g} Gb/s of other traffic is lost."
        )
        limit = scenario.utilisation_limit if case["kind"] == "none" else scenario.failure_limit
        option = f"{words.removeprefix('the ')}: {level.amount(case['level'])}"
        cases.append(case | {"text": text, "option": option, "limit": limit})
    links = {scenario.ends(at): at for at in range(len(scenario.links))}
    ports = [
        [links[row["source"], row["target"]], row["year"]]
        for row in findings.rows("purchases", item="port")
    ]
    return {
        "caches": findings.best["caches"],
        "cases": cases,
        "users": detail.users,
        "ports": ports,
    }


def _comparison(findings: list[Findings]) -> Listing:
    rows = [
        [each.scenario.name]
        + [
            cell
            for row in (each.fewest, each.best)
            for cell in (
                caches_in_words(row["caches"]),
                objective_of(each.scenario).amount(row["objective"]),
            )
        ]
        for each in findings
    ]
    return Listing("", ["Scenario", "Fewest", "Its result", "Recommended", "Its result"], rows)


def _image(figure: Figure) -> str:
    """As an image and not inline, so that nothing in a figure can act on the page."""
    return "data:image/svg+xml;base64," + b64encode(render(figure, "svg")).decode()
