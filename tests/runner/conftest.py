import json
import os
import shutil
from types import SimpleNamespace

import pytest
from filelock import FileLock
from playwright.sync_api import sync_playwright

from tests.commands import OFFLINE, runner
from tests.networks import ROOT


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def swept_once(tmp_path_factory, name, sweep):
    """Have the first test process that needs it call `sweep(home)`, and give each a copy.

    The sweep must write to `home / "out"`, and return its finished command.
    """
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    home = shared / f"swept-{name}"
    printed = home / "printed.json"
    with FileLock(shared / f"{name}.lock"):
        if not printed.exists():
            home.mkdir(exist_ok=True)
            done = sweep(home)
            printed.write_text(json.dumps([done.stdout, done.stderr]))
    own = shutil.copytree(home, tmp_path_factory.mktemp(name) / "home")
    stdout, stderr = (text.replace(str(home), str(own)) for text in json.loads(printed.read_text()))
    job = own / "mine/job.toml"
    return SimpleNamespace(folder=own / "out", job=job, stdout=stdout, stderr=stderr)


def sweeping(*words):
    return lambda home: runner(*words, "--backend local --out", home / "out")


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    """A sweep that is long enough to interrupt, and its results from the local back end."""
    command = "sweep --caches 15..18 --seeds 3 --generations 25 --no-bounds --no-report"
    folder = swept_once(tmp_path_factory, "unbroken", sweeping(command)).folder
    return SimpleNamespace(command=command, folder=folder)


@pytest.fixture(scope="session")
def swept(tmp_path_factory):
    """Both Bornholm topologies, with everything on. Tests that change it take a copy."""
    return swept_once(tmp_path_factory, "swept", sweeping("sweep --caches 15,21..23,42 --seeds 2"))


@pytest.fixture(scope="session")
def priced(tmp_path_factory):
    sweep = sweeping("sweep --seeds 1 --job", ROOT / "jobs/priced.toml")
    return swept_once(tmp_path_factory, "priced", sweep)


def starting(flags):
    """What a new user gets from `runner init` and the command that it names."""

    def sweep(home):
        runner("init", home / "mine", flags)
        done = sweeping("sweep --job", home / "mine/job.toml")(home)
        runner("report", home / "out", "--xlsx")
        return done

    return sweep


@pytest.fixture(scope="session")
def starter(tmp_path_factory):
    return swept_once(tmp_path_factory, "starter", starting(""))


@pytest.fixture(scope="session")
def providers(tmp_path_factory):
    return swept_once(tmp_path_factory, "providers", starting("--providers"))


@pytest.fixture(scope="session")
def three_years(tmp_path_factory):
    """The second starter with a further year, in which its plan opens a further site."""

    def sweep(home):
        runner("init", home / "mine", "--providers")
        job = home / "mine/job.toml"
        job.write_text(job.read_text().replace("2027..2028", "2027..2029"))
        done = sweeping("sweep --seeds 1 --job", job)(home)
        runner("report", home / "out", "--xlsx")
        return done

    return swept_once(tmp_path_factory, "three-years", sweep)


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("needs Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=OFFLINE)
