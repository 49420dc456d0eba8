"""plan.xlsx: each scenario's recommended plan, to be mailed round."""

import io
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from runner.analysis.decision import decision
from runner.analysis.findings import Findings, Row
from runner.analysis.listings import choices
from runner.store.files import write_atomically
from solver.api.inputs import objective_of

_WIDEST = 90


def _summary(findings: Findings) -> Iterator[Row]:
    best, objective = findings.best, objective_of(findings.scenario)
    level, unit = objective.level, objective.unit or "as the prices"
    for label, text in decision(findings).items():
        yield {"Item": label, "Value": None, "Unit": None, "In words": text}
    figures = [
        ("Caches", best["caches"], "caches"),
        ("Sites", len(set(best["sites"])), "sites"),
        ("Total cost", best["total_cost"], unit),
        (
            f"{level.subject.capitalize()}, normal day",
            best["intact_objective"] * level.per_unit,
            level.unit,
        ),
        (
            f"{level.subject.capitalize()}, worst day",
            max(c["level"] for c in findings.detail.cases) * level.per_unit,
            level.unit,
        ),
        ("Lower bound", best["lower_bound"] and best["lower_bound"] * objective.per_unit, unit),
        ("Availability (cache hit ratio)", 100 * findings.scenario.plan_availability, "%"),
    ]
    yield from ({"Item": i, "Value": v, "Unit": u} for i, v, u in figures if v is not None)


def _sites(findings: Findings) -> Iterator[Row]:
    scenario, objective, others = (
        findings.scenario,
        objective_of(findings.scenario),
        choices(findings),
    )
    nodes = {node.id: node for node in scenario.nodes}
    for row in findings.rows("sites"):
        node, (other, value, is_essential) = (
            nodes[row["site"]],
            others.get(row["site"], (None,) * 3),
        )
        extra = None if value is None else (value - findings.best["objective"]) * objective.per_unit
        yield {
            "Site": node.id,
            "Name": node.name,
            "Caches": row["caches_there"],
            "New caches": row["caches_there"] - node.existing,
            "Streams": row["streams"],
            "Served (Gb/s)": scenario.gbps(row["streams"]),
            "Fill (%)": 100 * row["fill"],
            "In every near-best plan": None
            if is_essential is None
            else "yes"
            if is_essential
            else "no",
            "Best other place": other,
            f"The move costs ({objective.unit or 'as the prices'})": extra,
        }


def _purchases(findings: Findings) -> Iterator[Row]:
    """With no prices: the new caches, and the capacity that links lack."""
    bought = findings.rows("purchases")
    if not objective_of(findings.scenario).is_priced:
        new = (row for row in _sites(findings) if row["New caches"])
        bought = [{"item": "cache", "site": r["Site"], "quantity": r["New caches"]} for r in new]
        bought += [
            row | {"item": "capacity", "quantity": 1, "port_gbps": row["short_gbps"]}
            for row in findings.rows("shortfalls")
        ]
    for row in bought:
        names = {
            "Item": "item",
            "Site": "site",
            "From": "source",
            "To": "target",
            "Quantity": "quantity",
        }
        names |= {
            "Each adds (Gb/s)": "port_gbps",
            "Cost (as the prices)": "cost",
            "Needed for": "case",
        }
        yield {header: row.get(column) for header, column in names.items()}


def _links(findings: Findings) -> Iterator[Row]:
    built, cases = (
        findings.results.built(findings.scenario, findings.best)[0],
        findings.detail.cases,
    )
    worst = {link: (gbps, used, cases[0]["name"]) for link, gbps, used in cases[0]["links"]}
    for case in cases[1:]:
        for link, gbps, used in case["links"]:
            most, fullest, name = worst[link]
            worst[link] = max(gbps, most), max(used, fullest), case["name"] if gbps > most else name
    for (at, gbps, used), link, wider in zip(
        cases[0]["links"], findings.scenario.links, built.links, strict=True
    ):
        yield {
            "From": built.nodes[link.source].id,
            "To": built.nodes[link.target].id,
            "Capacity today (Gb/s)": link.capacity_gbps,
            "Capacity in the plan (Gb/s)": wider.capacity_gbps,
            "Normal load, both ways (Gb/s)": gbps,
            "Normal utilisation (%)": 100 * used if used >= 0 else None,
            "Worst load, both ways (Gb/s)": worst[at][0],
            "Worst utilisation (%)": 100 * worst[at][1] if used >= 0 else None,
            "Worst case": worst[at][2],
        }


def _steering(findings: Findings) -> Iterator[Row]:
    """For each node, who serves it on a normal day, and then once its main site has failed."""
    scenario, normal, instead = findings.scenario, defaultdict(list), defaultdict(list)
    for row in findings.rows("assignments"):
        normal[row["node"]].append((row["site"], "cache", row["streams"]))
    for to, at, is_cache, streams in findings.detail.fallbacks:
        instead[scenario.nodes[to].id].append(
            (scenario.nodes[at].id, "cache" if is_cache else "gateway", streams)
        )
    numbers = {node.id: number for number, node in enumerate(scenario.nodes)}
    for node in (node for node in scenario.nodes if node.streams):
        flows = sorted(normal[node.id], key=lambda flow: (-flow[2], numbers[flow[0]]))
        parts = (
            {"normal day": flows, f"site {flows[0][0]} fails": instead[node.id]}
            if flows
            else {"normal day": []}
        )
        for when, served in parts.items():
            if rest := node.streams - sum(flow[2] for flow in served):
                served = [*served, (None, "gateway" if scenario.gateways else "unserved", rest)]
            for source, kind, streams in sorted(
                served, key=lambda flow: (flow[1] != "cache", -flow[2])
            ):
                yield {
                    "Node": node.id,
                    "Name": node.name,
                    "When": when,
                    "Served by": source,
                    "From a": kind,
                    "Share (%)": 100 * streams / node.streams,
                    "Streams": streams,
                    "Load (Gb/s)": scenario.gbps(streams),
                }


_SHEETS: dict[str, Callable[[Findings], Iterator[Row]]] = {
    "Summary": _summary,
    "Sites": _sites,
    "Purchases": _purchases,
    "Links": _links,
    "Steering": _steering,
}


def save_workbook(all_findings: list[Findings]) -> Path:
    book, buffer = Workbook(), io.BytesIO()
    book.remove(book.worksheets[0])
    for title, rows_of in _SHEETS.items():
        rows = [
            {"Scenario": each.scenario.name} | row for each in all_findings for row in rows_of(each)
        ]
        _add_sheet(book, title, rows or [{"Nothing": None}])
    book.save(buffer)
    write_atomically(path := all_findings[0].results.folder.path / "plan.xlsx", buffer.getvalue())
    return path


def _add_sheet(book: Workbook, title: str, rows: list[Row]) -> None:
    sheet, headers = (
        book.create_sheet(title),
        list(dict.fromkeys(key for row in rows for key in row)),
    )
    for column, header in enumerate(headers, 1):
        values = [header, *(row.get(header) for row in rows)]
        for number, value in enumerate(values, 1):
            cell = sheet.cell(number, column)
            if isinstance(value, str):
                cell.value = ILLEGAL_CHARACTERS_RE.sub("\ufffd", value)
                cell.data_type, cell.number_format = "s", "@"  # Never a formula, nor a number.
                cell.alignment = Alignment(wrap_text=len(value) > _WIDEST, vertical="top")
            else:
                cell.value, cell.number_format = (
                    value,
                    "#,##0" if isinstance(value, int) else "#,##0.00",
                )
        sheet.cell(1, column).font = Font(bold=True)
        width = max(len(value) if isinstance(value, str) else 10 for value in values)
        sheet.column_dimensions[get_column_letter(column)].width = min(_WIDEST, width + 4)
    sheet.freeze_panes, sheet.auto_filter.ref = "A2", sheet.dimensions
