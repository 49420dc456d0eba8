"""report.html: one file that works offline."""

from base64 import b64encode
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from runner.analysis import link_listings, listings
from runner.analysis.claiming import claims_of
from runner.analysis.findings import Findings, Target
from runner.analysis.sentences import in_words
from runner.analysis.variants.overview import Family, Overview
from runner.analysis.variants.sentences import left_out_in_words, lines_about, table_of
from runner.analysis.whatif_findings import describe_failures, describe_rollout
from runner.analysis.wording import Listing, caches_in_words, case_in_words, only_if
from runner.report.charts import charts_of, side_by_side
from runner.report.network_map import map_data
from runner.report.plan_charts import plan_charts_of
from runner.report.style import render, styled
from runner.report.variant_charts import variant_charts_of
from runner.store.files import write_atomically
from solver.api.drawing import LOADS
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
    environment = Environment(
        loader=PackageLoader("runner.report"), autoescape=True, undefined=StrictUndefined
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    results = findings[0].results
    return environment.get_template("report.html").render(
        families=[_family(each, overview) for each in overview.families],
        sections=[_section(each, target) for each in findings],
        comparison=len(findings) > 1 and (_image(side_by_side(findings)), _comparison(findings)),
        colours=[to_hex(LOADS(index)) for index in range(LOADS.N)],
        method=listings.method(findings),
        has_bornholm=any(each.name.partition(" ")[0] in BUNDLED for each in results.scenarios),
        manifest=results.folder.manifest(),
    )


def _family(family: Family, overview: Overview) -> dict[str, Any]:
    return {
        "base": family.base,
        "lines": lines_about(family) + left_out_in_words(overview.left_out),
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
    return {
        "scenario": scenario,
        "findings": findings,
        "charts": {
            name: _image(figure)
            for name, figure in (charts_of(findings) | plan_charts_of(findings)).items()
        },
        "decision": in_words(scenario, claims_of(findings, target), site_room=300),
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
