"""The explorer in a real browser. Each kind of edit is held to `solver.evaluate`."""

import http.client
import json
import re
import signal
import zipfile
from pathlib import Path
from urllib.parse import urlsplit

import polars as pl
import pytest
from playwright.sync_api import expect

import solver
from runner.explorer.saving import job_and_plan
from runner.explorer.state import Edited, State
from tests.commands import click, finish, runner, serving, sheets, start
from tests.networks import random_plan

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
expect.set_options(timeout=60_000)

ATTACK = "</script><img src=x onerror=alert(1)>"
NODES = {
    "node": list("abcdef"),
    "name": [ATTACK, None, None, None, None, None],
    "gbps": [1, 9, 4, 12, 2, 6],
    "x": [0, 1000, 2000, 2000, 1000, 0],
    "y": [0, 0, 0, 1000, 1000, 1000],
}
LINKS = [(a, b, 1, 10) for a, b in ("ab", "bc", "cd", "de", "ef", "af")]
MODELS = [{"name": "small", "gbps": 6, "cost": 2}, {"name": "large", "gbps": 16, "cost": 5}]
KEYS = {"name": "town", "gateways": "a", "objective": "cost", "protect": "link", "metric": "weight"}
KEYS |= {"site_cost": 1, "port_gbps": 10, "port_cost": "€7", "years": [2027, 2028], "growth": 0.25}
KEYS |= {"max_per_site": 2, "stream_mbps": 10, "providers": {"tv": {"share": 1, "caches": MODELS}}}
START = [("d", "large", 2027), ("b", "small", 2027)]


def town(links=LINKS, nodes=NODES, **keys):
    network = pl.DataFrame(links, ["source", "target", "weight", "capacity"], orient="row")
    return solver.load_scenario(network=network, nodes=pl.DataFrame(nodes), **KEYS | keys)


@pytest.fixture
def page(browser):
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    trouble = []
    page.on("pageerror", trouble.append)
    page.on("dialog", lambda dialog: trouble.append(dialog) or dialog.dismiss())
    with serving(town(), START) as address:
        own = (address.partition("?")[0], "data:", "blob:")
        page.on("request", lambda r: r.url.startswith(own) or trouble.append(r.url))
        page.goto(address)
        shows(page, town(), START)
        yield page
        page.close()
    assert not trouble


def shows(page, scenario, caches, fail=()):
    """The page must come to the cost and the loads that `evaluate` gives."""
    page.evaluate("explorer.lastTurn")
    plan = solver.evaluate(scenario, caches, fail=fail)
    cost = page.locator("[data-row=result] .now")
    expect(cost).to_have_text(re.compile(f"^{plan.total_cost:g} EUR"))
    expect(page.locator("[data-row=forecast] .now")).to_contain_text("Holds in")
    expect(page.locator(".loads.outdated")).to_have_count(0)
    rows = [row.split("\t") for row in page.locator(".loads tbody tr").all_inner_texts()]
    shown = {frozenset(row[0].split(" → ")): float(row[-1]) for row in rows}
    loads = {frozenset((k.source, k.target)): scenario.gbps(k.total_streams) for k in plan.links}
    assert shown == pytest.approx(loads, abs=0.006)
    if fail:
        assert rows[0][4] == f"{plan.max_utilisation:.0%}"


def node(page, name):
    return page.locator(f"circle[data-node='{NODES['node'].index(name)}']")


def open_link(page, ends):
    click(page.locator(".handle").filter(has_text=re.compile(f"^{ends[0]}.* – {ends[1]}")))


def enter(page, label, value):
    page.get_by_label(label).fill(str(value))
    page.get_by_label(label).press("Tab")


def test_caches_are_added_changed_dragged_and_removed_and_all_is_undone(page):
    steps = [START]

    def becomes(*caches):
        shows(page, town(), caches)
        steps.append(caches)

    node(page, "f").click()
    page.get_by_text("Add a cache").click()
    becomes(*START, ("f", "small", 2027))
    page.locator(".panel").get_by_label("Model").select_option("large")
    becomes(*START, ("f", "large", 2027))
    page.locator(".panel").get_by_label("Year").select_option("2028")
    becomes(*START, ("f", "large", 2028))
    node(page, "d").drag_to(node(page, "c"))
    becomes(("c", "large", 2027), START[1], ("f", "large", 2028))
    page.get_by_text("Remove").click()
    becomes(START[1], ("f", "large", 2028))
    start_cost = solver.evaluate(town(), START).total_cost
    expect(page.locator("[data-row=result] .start")).to_have_text(f"{start_cost:g} EUR")
    for caches in steps[-2::-1]:
        page.get_by_text("Undo").click()
        shows(page, town(), caches)
    page.get_by_text("Redo").click()
    shows(page, town(), steps[1])
    page.reload()
    shows(page, town(), steps[1])


def test_links_sites_and_nodes_fail_together(page):
    open_link(page, "bc")
    page.get_by_label("Fail the link").check()
    shows(page, town(), START, ["b–c"])
    node(page, "d").click()
    page.get_by_label("Fail the site").check()
    shows(page, town(), START, ["b–c", "site:d"])
    node(page, "e").click()
    page.get_by_label("Fail the node").check()
    shows(page, town(), START, ["b–c", "site:d", "node:e"])
    expect(page.locator(".outcome")).to_contain_text("2,000 streams go unserved")
    page.get_by_text("link b–c ✕").click()
    shows(page, town(), START, ["site:d", "node:e"])


def test_the_demand_and_the_links_are_changed(page):
    enter(page, "Demand ×", 1.5)
    shows(page, town(demand_scale=1.5), START)
    node(page, "c").click()
    enter(page, "Demand here", 3)
    keys = {"demand_scale": 1.5, "nodes": NODES | {"gbps": [1, 9, 12, 12, 2, 6]}}
    shows(page, town(**keys), START)
    links = list(LINKS)
    open_link(page, "ab")
    for label, value, link in (
        ("Weight", 5, ("a", "b", 5, 10)),
        ("Capacity, Gb/s", 15, ("a", "b", 5, 15)),
        ("Ports of your own", 2, ("a", "b", 5, 35)),
    ):
        enter(page, label, value)
        links[0] = link
        shows(page, town(links, **keys), START)
    expect(page.locator("[data-row=result] .now")).to_contain_text("14 EUR for your ports")
    node(page, "a").click()
    page.get_by_text("Add a link…").click()
    node(page, "d").click()
    shows(page, town([*links, ("a", "d", 1, 10)], **keys), START)
    enter(page, "Weight", -1)
    expect(page.locator(".error")).to_contain_text("weight")
    shows(page, town([*links, ("a", "d", 1, 10)], **keys), START)


def test_a_click_says_who_loads_a_link_who_serves_a_node_and_why_a_site_is_there(page):
    plan = solver.evaluate(town(), START)
    open_link(page, "cd")
    shares = page.locator(".panel .users td:last-child")
    expect(shares.first).to_be_visible()
    [link] = [k for k in plan.links if (k.source, k.target) == ("c", "d")]
    assert sum(map(float, shares.all_inner_texts())) == pytest.approx(
        link.total_streams / 100, abs=0.02
    )
    node(page, "d").click()
    panel = page.locator(".panel")
    expect(panel).to_contain_text("tv cache at d")
    without = solver.evaluate(town(), START[1:]).total_cost
    expect(panel).to_contain_text(f"the total cost is {without:g} EUR")
    moved = [solver.evaluate(town(), [(n, "large", 2027), START[1]]).total_cost for n in "abcef"]
    expect(panel).to_contain_text(re.compile(f"best other place found is .*: {min(moved):g} EUR"))
    node(page, "a").click()
    expect(panel.locator("h3")).to_have_text(f"a ({ATTACK})")


def test_a_replan_keeps_the_pins_and_is_saved_as_evaluate_reads_it(page):
    node(page, "b").click()
    page.get_by_label("Pin", exact=True).check()
    node(page, "d").click()
    page.get_by_label("Forbid").check()
    page.locator("[name=replan]").click()
    expect(page.locator(".news")).to_contain_text("Found")
    best = solver.solve(town(pinned="b:small:2027", forbidden="d"), None).plan
    expect(page.locator("[data-row=result] .now")).to_have_text(f"{best.total_cost:g} EUR")
    caches = page.evaluate("explorer.edits.now.caches")
    assert list(START[1]) in caches and all(site != "d" for site, _, _ in caches)
    for name in ("job", "workbook"):
        with page.expect_download() as download:
            page.locator(f"[name={name}]").click()
        download.value.save_as(download.value.suggested_filename)
    zipfile.ZipFile("plan-and-job.zip").extractall()
    for plan in ("plan.csv", "plan.xlsx"):
        shown = runner("evaluate --job job.toml --json --plan", plan).stdout
        assert json.loads(shown)["total_cost"] == pytest.approx(best.total_cost)
    assert sum(row["Cost (EUR)"] or 0 for row in sheets(Path())["Purchases"]) == best.total_cost


def test_what_is_typed_or_pressed_after_a_change_is_not_lost(page):
    open_link(page, "ab")
    enter(page, "Capacity, Gb/s", 15)
    shows(page, town([("a", "b", 1, 15), *LINKS[1:]]), START)
    page.keyboard.type("5")
    page.keyboard.press("Enter")
    links = [("a", "b", 5, 15), *LINKS[1:]]
    shows(page, town(links), START)
    node(page, "c").click()
    page.get_by_label("Demand here").fill("3")
    page.get_by_text("Add a cache").click(delay=300)
    nodes = NODES | {"gbps": [1, 9, 12, 12, 2, 6]}
    shows(page, town(links, nodes), [*START, ("c", "small", 2027)])


def test_a_slow_figure_is_never_shown_for_an_earlier_plan(page):
    held = []
    page.route("**/api/price", lambda route: held.append(route))
    enter(page, "Demand ×", 2)
    expect(page.locator("[data-row=result] .now")).to_have_class(re.compile("pending"))
    enter(page, "Demand ×", 3)
    page.evaluate("explorer.lastTurn")
    with page.expect_request("**/api/price"):
        held[0].continue_()
    assert page.locator(".figures .now:not(.pending)").count() == 0
    page.unroute("**/api/price")
    page.set_viewport_size({"width": 390, "height": 844})
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


@pytest.mark.parametrize("seed", range(12))
def test_any_edited_scenario_is_saved_with_its_figures(seed):
    scenario, written = random_plan(seed)
    ends = dict(zip(("source", "target"), scenario.ends(0), strict=True))
    links = [ends | {"capacity_gbps": 0.7, "ports": 1, "weight": 0.25}]
    edited = Edited(
        scenario, State(caches=written, scale=1.2, node_scales={"n0": 0.5}, links=links)
    )
    Path("saved.zip").write_bytes(job_and_plan(edited))
    zipfile.ZipFile("saved.zip").extractall()
    shown = json.loads(runner("evaluate --job job.toml --plan plan.csv --json").stdout)
    plan, _ = edited.planned()
    assert (shown["objective"], shown["max_link_gbps"]) == pytest.approx(
        (plan.objective, plan.max_link_gbps)
    )


def asked(address, path="/api/loads", body=b"", method="POST", **headers):
    parts = urlsplit(address)
    connection = http.client.HTTPConnection(parts.netloc, timeout=120)
    connection.request(method, path, body, {"X-Token": parts.query.partition("=")[2]} | headers)
    with connection.getresponse() as response:
        return response.status, response.read().decode()


def test_only_our_own_page_is_answered_and_a_bad_request_gets_its_reason():
    good = json.dumps({"state": {"caches": START}})
    with serving(town(), START) as address:
        for changes, status, words in (
            ({"X-Token": "wrong"}, 403, "token"),
            ({"X-Token": "", "path": "/", "method": "GET"}, 403, "token"),
            ({"Host": "example.com"}, 403, "Host"),
            ({"Origin": "http://example.com"}, 403, "another site"),
            ({"path": "/api/other"}, 404, "no question"),
            ({"body": "{"}, 400, "JSON"),
            ({"body": good.replace('"d"', '"z"')}, 400, "no node 'z'"),
            ({"body": good[:-2] + ', "scale": 1e999}}'}, 400, "scale"),
            ({"body": good + " " * (2 << 20)}, 413, "2 MB"),
            ({}, 200, "figures"),
        ):
            answer = asked(address, **{"body": good} | changes)
            assert answer[0] == status and words in answer[1], answer


def test_the_command_serves_a_folder_without_changing_it_or_a_job(priced):
    def files():
        return {path: path.stat().st_mtime_ns for path in priced.folder.rglob("*")}

    before = files()
    runner("init mine")
    for words, name in (([priced.folder], "Explore: "), (["--job", "mine/job.toml"], "CPH")):
        process = start("explore --no-browser", words)
        address = process.stdout.readline().strip()
        assert re.fullmatch(r"http://127\.0\.0\.1:\d+/\?token=\S{20,}", address)
        assert name in asked(address, "/", method="GET")[1]
        process.send_signal(signal.SIGINT)
        finish(process, 130)
    assert files() == before
    assert "either" in runner("explore", status=2).stderr
