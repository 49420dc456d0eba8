import shutil
from types import SimpleNamespace

import pytest
from playwright.sync_api import sync_playwright

from tests.commands import OFFLINE, runner
from tests.networks import ROOT


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    """A sweep that is long enough to interrupt, and its results from the local back end."""
    command = "sweep --caches 15..18 --seeds 3 --generations 25 --no-bounds --no-report"
    folder = tmp_path_factory.mktemp("unbroken")
    runner(command, "--backend local --out", folder)
    return SimpleNamespace(command=command, folder=folder)


@pytest.fixture(scope="session")
def swept(tmp_path_factory):
    """Both Bornholm topologies, with everything on. Tests that change it take a copy."""
    folder = tmp_path_factory.mktemp("swept")
    done = runner("sweep --caches 15,21..23,42 --seeds 2 --backend local --out", folder)
    return SimpleNamespace(folder=folder, stdout=done.stdout, stderr=done.stderr)


@pytest.fixture(scope="session")
def priced(tmp_path_factory):
    folder = tmp_path_factory.mktemp("priced")
    done = runner(
        "sweep --job", ROOT / "jobs/priced.toml", "--seeds 1 --backend local --out", folder
    )
    return SimpleNamespace(folder=folder, stdout=done.stdout)


def started(tmp_path_factory, flags=""):
    """What a new user gets from `runner init` and the command that it names."""
    home = tmp_path_factory.mktemp("starter")
    runner("init", home / "mine", flags)
    job, folder = home / "mine/job.toml", home / "out"
    done = runner("sweep --job", job, "--backend local --out", folder)
    runner("report", folder, "--xlsx")
    return SimpleNamespace(job=job, folder=folder, stdout=done.stdout)


@pytest.fixture(scope="session")
def starter(tmp_path_factory):
    return started(tmp_path_factory)


@pytest.fixture(scope="session")
def providers(tmp_path_factory):
    return started(tmp_path_factory, "--providers")


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("needs Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=OFFLINE)
