"""Running `runner` as a user does, and comparing what it leaves behind."""

import io
import os
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from unittest.mock import patch

import openpyxl
import polars as pl
import psutil
from polars.testing import assert_frame_equal

from runner.cli import main
from runner.explorer.server import Explorer, Server
from runner.store.folder import SWEEP_TABLES

QUICK = "--scenario bornholm-ring --generations 2 --local-search 20 --no-report"
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


def words_of(parts):
    """Strings are split at spaces; paths and lists are taken as they are."""
    nested = (p.split() if isinstance(p, str) else p if isinstance(p, list) else [p] for p in parts)
    return [str(word) for words in nested for word in words]


def runner(*parts, status=0):
    """In this process, which is quick. Not for Ray, which a process can set up only once."""
    out, err, code = io.StringIO(), io.StringIO(), 0
    with (
        patch.object(sys, "argv", ["runner", *words_of(parts)]),
        patch("runner.terminal.console._warned", set()),
        redirect_stdout(out),
        redirect_stderr(err),
    ):
        try:
            main()
        except SystemExit as stop:
            code = stop.code
    assert code == status, err.getvalue()
    return subprocess.CompletedProcess(parts, code, out.getvalue(), err.getvalue())


def start(*parts, prefix=(), entry=("-m", "runner"), env=None, **options):
    command = [*prefix, sys.executable, "-P", *entry, *words_of(parts)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    environment = os.environ | (env or {})
    return subprocess.Popen(command, env=environment, start_new_session=True, **pipes, **options)


def finish(process, status=0):
    try:
        out, err = process.communicate(timeout=240)
    finally:
        if process.poll() is None:
            kill_tree(process.pid)
    assert process.returncode == status, err
    assert "Traceback" not in err
    return subprocess.CompletedProcess(process.args, status, out, err)


def descendants(pid):
    return psutil.Process(pid).children(recursive=True)


def kill_tree(pid):
    for process in [psutil.Process(pid), *descendants(pid)]:
        with suppress(psutil.NoSuchProcess):
            process.kill()


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def named_like(text, processes):
    found = []
    for process in processes:
        with suppress(psutil.Error):
            found += [process] * (text in " ".join(process.cmdline()[:1]))
    return found


def actors_under(pid):
    return named_like("IslandHost", descendants(pid))


def busy_actors_under(pid):
    """Those in the middle of a call. Ray puts the method that runs in an actor's process title."""
    return named_like("IslandHost.call", descendants(pid))


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.03)
    return value


def stored_runs(folder):
    """Each finished run's file, and when it was written."""
    return {p: p.stat().st_mtime_ns for p in folder.glob("store/*/*-seed*[0-9].json.gz")}


def table(folder, name):
    return pl.read_parquet(folder / f"{name}.parquet")


def sheets(folder):
    def rows(sheet):
        header, *rest = sheet.values
        return [dict(zip(header, row, strict=True)) for row in rest]

    return {sheet.title: rows(sheet) for sheet in openpyxl.load_workbook(folder / "plan.xlsx")}


def assert_same_tables(folder, expected):
    for name in SWEEP_TABLES:
        ours, theirs = (
            table(f, name).drop("cpu_seconds", strict=False) for f in (folder, expected)
        )
        assert len(theirs) or name in ("purchases", "shortfalls", "providers", "provider_links")
        assert_frame_equal(ours, theirs, check_exact=True)


def click(shape):
    """Click on a map's node or link, even if another lies over it."""
    page = shape.page
    page.evaluate("() => { Element.prototype.setPointerCapture = () => {}; }")
    for event in ("pointerdown", "pointerup"):
        shape.dispatch_event(event)


@contextmanager
def serving(scenario, caches):
    server = Server.of(Explorer(scenario, caches), 0)
    thread = threading.Thread(target=server.run)
    thread.start()
    try:
        yield server.address
    finally:
        server.server.should_exit = True
        thread.join()
