"""One sweep in a process of its own, timed from when all its workers are ready."""

import json
import resource
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from types import SimpleNamespace

from tests.networks import ROOT

DEFAULT = {"caches": "15..42", "seeds": 3}


def timed(**keys):
    command = [sys.executable, "-m", "tests.benchmarks.timed_sweep", json.dumps(keys)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return SimpleNamespace(**json.loads(done.stdout))


def measure(keys, path):
    from runner.store.folder import Folder
    from runner.sweep.backlog import Backlog
    from runner.sweep.executor import open_executor
    from runner.sweep.flags import ExecutionOptions
    from runner.sweep.request import pick, plan_sweep
    from runner.sweep.tasks import SweepTasks  # noqa: F401  Its import is part of starting up.
    from runner.terminal.console import warn
    from runner.terminal.dashboard import TERMINAL

    sweep, execution, folder, calls = (
        plan_sweep(keys, warn),
        pick(ExecutionOptions, keys),
        Folder(path, warn),
        [],
    )
    folder.admit(sweep.settings, list(sweep.counts), sweep.remarks)
    with open_executor(execution, TERMINAL, threading.Event()) as executor:
        pool = executor.start().pool
        while pool.size < (execution.workers or 1):
            pool.collect(0.1)
        submit = pool.submit
        pool.submit = lambda *arguments: calls.append(submit(*arguments))
        started, cpu_started = time.perf_counter(), time.process_time()
        executor.work_off(Backlog(sweep, folder, executor.progress).take())
        seconds, cpu_seconds = time.perf_counter() - started, time.process_time() - cpu_started
    executor.raise_if_failed()
    searched = time.perf_counter()

    from runner.analysis.results import rebuild_results

    results = rebuild_results(folder)
    tabled, megabytes = time.perf_counter(), peak_megabytes()

    from runner.analysis.findings import findings_of
    from runner.report.page import write_report

    report = write_report(findings_of(results))
    columns = ("scenario", "caches", "objective", "steered_objective")
    return {
        "seconds": seconds,
        "driver_seconds": cpu_seconds,
        "table_seconds": tabled - searched,
        "report_seconds": time.perf_counter() - tabled,
        "report_bytes": report.stat().st_size,
        "megabytes": megabytes,
        "calls": len(calls),
        "runs": executor.progress.finished,
        "curve": results.tables["tradeoff"].select(columns).rows(),
    }


def peak_megabytes():
    status = Path("/proc/self/status")
    if status.exists():  # Linux carries ru_maxrss over from the parent process.
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(measure(json.loads(sys.argv[1]), Path(scratch))))
