import csv
import re
import shutil
from itertools import combinations
from pathlib import Path

import pytest
from playwright.sync_api import expect

from runner.analysis.wording import case_in_words
from runner.store.folder import Folder
from tests.commands import click, runner, table

OUT = Path("o")


@pytest.fixture
def moved(swept):
    shutil.copytree(swept.folder, OUT)


@pytest.fixture
def open_report(browser):
    page, trouble = browser.new_page(), []
    page.on("pageerror", trouble.append)
    page.on("dialog", lambda dialog: trouble.append(dialog) or dialog.dismiss())
    page.on("request", lambda r: r.url.startswith(("file:", "data:")) or trouble.append(r.url))

    def open_report(folder):
        page.goto((folder / "report.html").resolve().as_uri())
        page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
        return page

    yield open_report
    assert not trouble


def test_the_controls_change_the_map_and_the_tables(swept, open_report):
    page = open_report(swept.folder)
    assert "91.19 Gb/s with no caches" in page.inner_text(".answer")
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    ring = page.locator(".explorer").first
    caption, caches = ring.locator(".after figcaption"), ring.locator(".after circle.cache")
    assert (caption.inner_text(), caches.count()) == ("With 21: busiest link 4.84 Gb/s", 21)
    ring.get_by_label("Caches").first.select_option("15")
    assert "6.72" in caption.inner_text()
    assert caches.count() == ring.locator(".sites tbody tr").count() == 15
    ring.locator("[name=load]").select_option("gateway")
    assert "0.00" in caption.inner_text()
    ring.locator("[name=availability]").select_option("0")
    assert "91.19" in caption.inner_text()
    assert not ring.locator(".upgrades").count()  # No link has a capacity.
    colours = "lines => lines.map(line => line.getAttribute('stroke'))"
    after, before = (ring.locator(f".{each} .link") for each in ("after", "before"))
    assert after.evaluate_all(colours) == before.evaluate_all(colours) != []
    before = caches.first.get_attribute("cx")
    ring.locator(".after").get_by_title("Zoom in").click()
    expect(caches.first).not_to_have_attribute("cx", before)
    assert (swept.folder / "report.html").stat().st_size < 5e6


def test_a_click_fails_a_site_or_a_link_and_shows_who_loads_it(moved, open_report):
    runner("failures o --caches 21 --scenario bornholm-ring")
    cases, panel = table(OUT, "failures"), open_report(OUT).locator(".what-if").first
    assert "4.84 Gb/s." in panel.locator(".outcome").inner_text()
    site = cases.filter(kind="site").top_k(1, by="objective").row(0, named=True)
    click(panel.locator(f"circle[data-node='{site['failed']}']"))
    assert f"{site['max_link_gbps']:.2f} Gb/s" in panel.locator(".outcome").inner_text()
    assert (
        panel.locator(".loads td:last-child").first.inner_text() == f"{site['max_link_gbps']:.2f}"
    )
    link = table(OUT, "links").filter(scenario="bornholm-ring", caches=21, availability=1)
    busiest = link.top_k(1, by="total_gbps").row(0, named=True)
    name = re.compile(rf"^{busiest['source']} .* – {busiest['target']} ")
    click(panel.locator(".handle").filter(has_text=name))
    assert (
        "the loss of link" in panel.locator(".outcome").inner_text()
        and panel.locator(".link.lost").count() == 1
    )
    shares = panel.locator(".users td:last-child").all_inner_texts()
    assert sum(map(float, shares)) == pytest.approx(4.84, abs=0.03)
    panel.locator("[name=case]").select_option(index=1)
    assert f"{cases['max_link_gbps'].max():.2f} Gb/s" in panel.locator(".outcome").inner_text()


def test_tables_sort_and_filter_and_labels_keep_apart(swept, open_report):
    page = open_report(swept.folder)
    sites = page.locator(".sites").first
    sites.locator("th:text('Streams')").click()
    streams = [
        int(text.replace(",", "")) for text in sites.locator("td:nth-child(3)").all_inner_texts()
    ]
    assert streams == sorted(streams) and streams[0] < 1000 < streams[-1]
    page.locator(".filter:has(+ .scroll > .sites)").first.fill("rønne")
    assert 0 < sites.locator("tbody tr:visible").count() < len(streams)
    boxes = [label.bounding_box() for label in page.locator(".after").first.locator("text").all()]
    for a, b in combinations(boxes, 2):
        apart = [
            abs(a[p] + a[s] / 2 - b[p] - b[s] / 2) - (a[s] + b[s]) / 2
            for p, s in (("x", "width"), ("y", "height"))
        ]
        assert max(apart) > -3  # A box takes in the letters' white edge.
    assert len(boxes) > 10


def test_the_map_and_the_port_table_agree_with_the_shopping_list(priced, open_report):
    page = open_report(priced.folder)
    ports = table(priced.folder, "purchases").filter(item="port", caches=1)
    page.locator("[name=caches]").select_option("1")
    rows = [row.split("\t")[1:3] for row in page.locator(".upgrades tbody tr").all_inner_texts()]
    (scenario,) = Folder(priced.folder, pytest.fail).scenarios()
    assert rows == [
        [case_in_words(scenario, case), f"{n} × 100G"]
        for case, n in ports["case", "quantity"].rows()
    ]
    assert page.locator(".after svg .upgrade").count() == len(ports) > 0


def test_the_port_table_allows_for_the_limits_and_the_protected_cases(write, open_report):
    files = (
        "--network",
        write("l.csv", "source,target\na,b\nb,c"),
        "--nodes",
        write("n.csv", "node,gbps\na,0\nb,60\nc,9"),
    )
    flags = "--gateways a --link-gbps 10 --cache-gbps 70 --caches 1 --protect site --backend local"
    runner("sweep --out o --stream-mbps 10", flags, *files)
    assert open_report(OUT).locator(".upgrades tbody tr").all_inner_texts() == [
        "a – b\tthe loss of site b\t69.00\t10.00\t6\t2\t1\t1",
        "b – c\tthe intact network\t9.00\t10.00\t1\t1\t1\t1",
    ]


def test_names_stay_text_in_the_page_and_in_a_spreadsheet(write, open_report):
    attack = "</script><script>alert(1)</script>"
    nodes = write(
        "n.csv",
        f"node,name,streams\n=1+1,{attack},5\n@b,<img src=x onerror=alert(1)>,4\nx;=1+1;,$x^$,3",
    )
    flags = "--network ring --cache-streams 6 --caches 2..3 --backend local --out o --no-report"
    runner("sweep", flags, "--name", [attack + "$^$"], "--nodes", nodes)
    runner("report o --csv --figures")
    page = open_report(OUT)
    assert attack in page.inner_text("h2") and attack in page.inner_text(".sites")
    assert "graph layout" in page.inner_text(".what-if")
    with (OUT / "csv" / "sites.csv").open(encoding="utf-8-sig") as file:
        assert {row["site"] for row in csv.DictReader(file)} == {"'=1+1", "'@b", "x;'=1+1;"}
    assert {path.suffix for path in OUT.glob("figures/*-map.*")} == {".png", ".svg"}


def test_a_plan_that_does_not_hold_is_marked_and_links_are_coloured_by_their_limit(
    write, open_report
):
    links = write("l.csv", "source,target,capacity\na,b,100\nb,c,10\nc,d,10")
    nodes = write("n.csv", "node,gbps,candidate\na,0,yes\nb,30,no\nc,9,no\nd,0,no")
    flags = "--gateways a --cache-gbps 70 --caches 1 --backend local --stream-mbps 10 --out o"
    shown = runner("sweep --network", links, "--nodes", nodes, flags).stdout
    verdict = "DOES NOT HOLD: b–c reaches 90.0% with the intact network, against a limit of 80%."
    page = open_report(OUT)
    assert verdict in shown and page.inner_text(".verdict[data-status=fails]") == verdict
    panel = page.locator(".what-if")
    assert panel.locator(".loads tbody tr").first.inner_text().split("\t") == [
        "b → c", "over its limit", "9.00", "10", "90%", "9.00"
    ]  # fmt: skip
    colours = panel.locator(".link").evaluate_all("all => all.map(k => k.getAttribute('stroke'))")
    assert colours == ["#b9c8d6", "#b9c8d6", "#d55e00"]


def test_targets(moved):
    met = runner("report o --target-gbps 5").stdout
    assert "stays under 5 Gb/s at availability 1 has 21 caches: 4.84 Gb/s" in met
    missed = runner("report o --target-gbps 80 --availability 0").stdout
    assert "comes to 82.21 Gb/s, which is 2.21 over" in missed
    assert (
        "0, 0.8, 0.9, 1" in runner("report o --target-gbps 5 --availability 0.5", status=2).stderr
    )


def test_failures_and_rollout_are_stored_and_join_the_report(moved):
    assert "Single failures" not in (OUT / "report.html").read_text()
    for caches in (15, 21):
        runner(f"failures o --caches {caches} --scenario bornholm-ring")
    cases = table(OUT, "failures")
    assert len(cases) == 2 * (1 + 42) + 2 * (15 + 21)
    assert cases.filter(caches=15, kind="site")["overflow_streams"].unique().to_list() == [
        31_998 - 14 * 2170
    ]
    worst = table(OUT, "failure_links").filter(caches=15)["worst_gbps"].max()
    assert worst == cases.filter(caches=15)["max_link_gbps"].max()
    assert "exact" in runner("rollout o --caches 15 --scenario bornholm-ring").stdout
    assert table(OUT, "rollout")["max_link_streams"][-1] == 1159
    page = (OUT / "report.html").read_text()
    assert "Single failures" in page and "Order of installation" in page
    assert "Choose from 15,21..23,42" in runner("rollout o --caches 16", status=2).stderr


def test_a_year_and_a_provider_can_be_chosen_and_a_phone_needs_no_sideways_scroll(
    three_years, open_report
):
    page = open_report(three_years.folder)
    best = table(three_years.folder, "tradeoff").sort("objective")
    panel, explorer = page.locator(".what-if").first, page.locator(".explorer").first
    plan = best.row(0, named=True)
    panel.locator("[name=year]").select_option(label="2027")
    assert "in 2027" in panel.locator(".outcome").inner_text()
    built = {s for s, year in zip(plan["sites"], plan["years"], strict=True) if year == 2027}
    assert panel.locator("circle.cache").count() == len(built) < len(set(plan["sites"]))
    explorer.locator("[name=provider]").select_option(label="clips")
    own = {s for s, model in zip(plan["sites"], plan["models"], strict=True) if model == "clips"}
    assert explorer.locator(".after circle.cache").count() == len(own) < len(set(plan["sites"]))
    page.set_viewport_size({"width": 390, "height": 844})
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_dates_sort_by_time_and_each_flow_names_its_provider(three_years, open_report):
    page = open_report(three_years.folder)
    run_out = page.locator("table:has(th:text-is('Intact'))").first
    header = run_out.locator("th").all_inner_texts().index("Intact")
    run_out.locator("th").nth(header).click()
    dates = run_out.locator(f"td:nth-child({header + 1})").all_inner_texts()
    assert dates[0] == "by 2027 Q4" and len(set(dates)) > 2
    assert dates == sorted(dates, key=lambda date: date.removeprefix("by "))
    sources = page.locator(".flows td:nth-child(2)").all_inner_texts()
    assert {source.split(" at ")[0] for source in sources} == {"films", "clips"}
