"""From an empty folder to a decision, and what is handed on."""

import re
import shlex
import shutil
from collections import Counter
from pathlib import Path

import openpyxl
import polars as pl
import pytest
from rich.console import Console

from runner.terminal import console, summary
from solver import evaluate
from tests.commands import runner, sheets, table
from tests.networks import ROOT, named

OUT = Path("o")


def test_the_walk_through_gives_the_figures_that_it_shows():
    blocks = re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.S)
    for kind, text in blocks:
        if kind == "sh":
            commands = [shlex.split(line, comments=True)[1:] for line in text.splitlines()]
            shown = "".join(
                runner(c, "--backend local" * (c[0] == "sweep")).stdout for c in commands
            )
        elif kind == "csv":
            assert text in (Path(f"mine/{name}.csv").read_text() for name in ("links", "nodes"))
        else:
            assert " ".join(text.split()) in " ".join(shown.split())
    assert list(sheets(Path("mine/plan"))) == [
        "Summary",
        "Sites",
        "Purchases",
        "Links",
        "Steering",
        "Gateways",
    ]
    assert "already has job.toml" in runner("init mine", status=2).stderr


@pytest.mark.parametrize("fixture", ["swept", "priced"])
def test_the_findings_fit_on_one_screen(fixture, request, monkeypatch):
    shutil.copytree(request.getfixturevalue(fixture).folder, OUT)
    screen = Console(width=80, force_terminal=True, record=True, markup=False)
    for module in (console, summary):
        monkeypatch.setattr(module, "out", screen)
    runner("report o")
    lines = screen.export_text().splitlines()
    assert 15 < len(lines) <= 24 and lines[1].startswith("Verdict")


def test_counts_share_a_row_only_if_they_share_its_figures_and_the_method_is_said_once(swept):
    shutil.copytree(swept.folder, OUT)
    shown = runner("report o --details").stdout
    comparisons = shown.split("Beside other ways")[1].split("On a normal day")[0]
    assert "21..23" in shown and "21..23" not in comparisons
    assert shown.count("No plan can be below the lower bound") == 1 and "cache hit ratio" in shown


def test_the_workbook_agrees_with_the_tables(priced):
    shutil.copytree(priced.folder, OUT)
    runner("report o --xlsx")
    book, best = sheets(OUT), table(OUT, "tradeoff").sort("objective", "caches").row(0, named=True)
    assert sum(row["Cost (as the prices)"] for row in book["Purchases"]) == best["total_cost"]
    assert {row["Site"]: row["Caches"] for row in book["Sites"]} == Counter(best["sites"])
    for link in book["Links"]:
        assert link["Normal utilisation (%)"] <= min(80, link["Worst utilisation (%)"]) <= 100
    steering = pl.DataFrame(book["Steering"], infer_schema_length=None)
    shares = steering.group_by("Node", "When").agg(pl.sum("Share (%)"))
    assert shares["Share (%)"].to_list() == pytest.approx([100] * len(shares))
    normal = steering.filter(When="normal day")
    room = {row["Site"]: 6896 * row["Caches"] for row in book["Sites"]}
    for (when,), moved in steering.group_by("When"):
        rest = normal.filter(~pl.col("Node").is_in(moved["Node"].to_list()))
        cached = pl.concat([moved, rest]).filter(pl.col("From a") == "cache")
        for site, streams in cached.group_by("Served by").agg(pl.sum("Streams")).rows():
            assert when != f"site {site} fails" and streams <= room[site]


def test_names_stay_text_in_the_workbook(write):
    nodes = write("n.csv", "node,streams\n=1+1,5\n007,4\nc\x01,1")
    runner(
        "sweep --network ring --cache-streams 6 --caches 3 --backend local --out o --nodes", nodes
    )
    runner("report o --xlsx")
    cells = [
        row[1] for row in openpyxl.load_workbook(OUT / "plan.xlsx")["Sites"].iter_rows(min_row=2)
    ]
    assert [(c.value, c.data_type) for c in cells] == [
        ("007", "s"),
        ("=1+1", "s"),
        ("c\ufffd", "s"),
    ]


def test_each_alternative_is_the_best_of_all_other_places(swept):
    shutil.copytree(swept.folder, OUT)
    runner("report o --xlsx --caches 15")
    scenario = named("bornholm-ring")
    rows = [r for r in sheets(OUT)["Sites"] if r["Scenario"] == "bornholm-ring"]
    sites = {row["Site"] for row in rows}
    for row in rows:
        others = (node.id for node in scenario.nodes if node.id not in sites)
        loads = {
            other: evaluate(scenario, sites - {row["Site"]} | {other}).objective for other in others
        }
        assert loads[row["Best other place"]] == min(loads.values())
        assert row["The move costs (Gb/s)"] == pytest.approx(
            scenario.gbps(min(loads.values()) - 1159)
        )
        assert row["In every near-best plan"] == "no" or min(loads.values()) > 1.01 * 1159
    runner("report o --xlsx --caches 23")
    assert {row["In every near-best plan"] for row in sheets(OUT)["Sites"]} == {
        "no",
        None,
    }  # Unproven.


def test_compare(write):
    flags = "sweep --cache-streams 10 --backend local --no-report --network"
    links = write("l.csv", "source,target\na,b\nb,c\nc,d")
    for out, demand in (("x", "a,9\nc,8"), ("y", "a,9\nd,8\nb,5")):
        runner(flags, links, "--out", out, "--nodes", write("n.csv", f"node,streams\n{demand}"))
    rows = [line.split() for line in runner("compare x y").stdout.splitlines()]
    assert ["added", "d", "1"] in rows and ["moved", "c", "b", "1"] in rows
    assert "no plan for l at count 2" in runner("compare x y --caches 2", status=2).stderr
    assert "is not a results folder" in runner("compare x .", status=2).stderr


def test_the_version_and_the_help():
    assert re.match(
        r"ott-cache-planner \d\S+ \(numpy .*numba .*highspy", runner("--version").stdout
    )
    shown = runner("sweep --help").stdout
    first = re.findall(r"(?m)^│ (--[a-z-]+)", shown.split("╰")[0])
    assert first[:2] == ["--network", "--nodes"] and len({*first} - {"--help-all"}) < 14


def test_a_long_sweep_says_so(monkeypatch):
    monkeypatch.setattr("runner.sweep.progress._SECONDS_TO_ESTIMATE", 0)
    monkeypatch.setattr("runner.sweep.executor._LONG_SECONDS", 0)
    said = runner("sweep --caches 41..42 --backend local --no-report").stderr
    assert said.count("more minutes") == 1 and "--caches auto" in said
