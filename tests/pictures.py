"""Makes the README's pictures: python -m tests.pictures. It needs Chromium."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from runner import open_results
from tests.commands import OFFLINE, runner, serving
from tests.networks import ROOT

IMAGES = ROOT / "docs" / "images"


def explorer(home):
    """The starter's plan in its worst failure, and why one of its sites is there."""
    runner("init", home / "mine")
    runner("sweep --backend local --job", home / "mine/job.toml", "--out", home / "plan")
    results = open_results(home / "plan")
    [scenario] = results.scenarios.values()
    with serving(scenario, results.plan().caches) as address, sync_playwright() as playwright:
        chromium = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=OFFLINE
        )
        page = chromium.new_page(viewport={"width": 1366, "height": 800})
        page.goto(address)
        page.locator("[name=worst]").click()
        page.locator(f"circle[data-node='{scenario.number_of('ODE')}']").click()
        expect(page.locator(".pending")).to_have_count(0, timeout=60_000)
        page.screenshot(path=IMAGES / "explorer.png")


def curve(home):
    runner("sweep --backend local --no-report --out", home / "bornholm")
    runner("report", home / "bornholm", "--figures")
    shutil.copy(home / "bornholm/figures/bornholm-ring-tradeoff.png", IMAGES / "tradeoff.png")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        explorer(Path(folder))
        curve(Path(folder))
