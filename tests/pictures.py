"""Makes the README's pictures: python -m tests.pictures. It needs Chromium."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.commands import runner
from tests.networks import ROOT
from tests.runner.test_report import OFFLINE

IMAGES = ROOT / "docs" / "images"


def report(home):
    """The starter's, in its worst failure."""
    runner("init", home / "mine")
    runner("sweep --backend local --job", home / "mine/job.toml", "--out", home / "plan")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=OFFLINE
        )
        page = chromium.new_page(viewport={"width": 1100, "height": 800})
        page.goto((home / "plan/report.html").as_uri())
        panel = page.locator(".what-if").first
        panel.locator("[name=case]").select_option(index=1)
        panel.screenshot(path=IMAGES / "report.png")


def curve(home):
    runner("sweep --backend local --no-report --out", home / "bornholm")
    runner("report", home / "bornholm", "--figures")
    shutil.copy(home / "bornholm/figures/bornholm-ring-tradeoff.png", IMAGES / "tradeoff.png")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        report(Path(folder))
        curve(Path(folder))
