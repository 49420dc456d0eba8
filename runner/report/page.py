"""report.html: one file that works offline."""

from base64 import b64encode
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from runner.analysis import listings
from runner.analysis.decision import decision
from runner.analysis.findings import Findings, Target
from runner.analysis.whatif_findings import describe_failures, describe_rollout
from runner.analysis.wording import Listing, caches_in_words, case_in_words
from runner.report.charts import charts_of, side_by_side
from runner.report.network_map import map_data
from runner.report.style import LOADS, render
from runner.store.files import write_atomically
from solver.api.inputs import BUNDLED, objective_of


def write_report(findings: list[Findings], target: Target | None = None) -> Path:
    environment = Environment(
        loader=PackageLoader("runner.report"), autoescape=True, undefined=StrictUndefined
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    results = findings[0].results
    page = environment.get_template("report.html").render(
        sections=[_section(each, target) for each in findings],
        comparison=len(findings) > 1 and (_image(side_by_side(results)), _comparison(findings)),
        colours=[to_hex(LOADS(index)) for index in range(LOADS.N)],
        method=listings.method(findings),
        has_bornholm=any(scenario.name in BUNDLED for scenario in results.scenarios),
        manifest=results.folder.manifest(),
    )
    path = results.folder.path / "report.html"
    write_atomically(path, page.encode())
    return path


def _section(findings: Findings, target: Target | None) -> dict[str, Any]:
    results, scenario = findings.results, findings.scenario
    examined = {}
    for name, describe in (("failures", describe_failures), ("rollout", describe_rollout)):
        table = results.table(name, scenario)
        counts = table["caches"].unique().sort().to_list() if len(table) else []
        examined[name] = [describe(results, scenario, caches) for caches in counts]
    return {
        "scenario": scenario,
        "findings": findings,
        "answer": target and findings.answer(target),
        "charts": {name: _image(figure) for name, figure in charts_of(findings).items()},
        "decision": decision(findings, site_room=900),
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
    scenario, detail = findings.scenario, findings.detail
    level, cases = objective_of(scenario).level, []
    for case in detail.cases:
        words = case_in_words(scenario, case["name"])
        text = f"With {words}, the {level.subject} is at {level.amount(case['level'])}."
        text += f" {case['unserved']:,} streams are unserved." * bool(case["unserved"])
        limit = scenario.utilisation_limit if case["kind"] == "none" else scenario.failure_limit
        option = f"{words.removeprefix('the ')}: {level.amount(case['level'])}"
        cases.append(case | {"text": text, "option": option, "limit": limit})
    return {"caches": findings.best["caches"], "cases": cases, "users": detail.users}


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
