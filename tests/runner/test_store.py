"""Resuming, growing and refusing."""

import errno
import json
import os
import shutil
import signal
from pathlib import Path

import pytest

from runner.store.lock import locked
from runner.sweep import calls
from tests.commands import QUICK, assert_same_tables, runner, stored_runs, table

OUT, WHOLE = Path("o"), Path("whole")


def sweep(flags="", out=OUT, status=0):
    return runner(
        "sweep --backend local --caches 24..25 --seeds 2", QUICK, flags, "--out", out, status=status
    )


def test_a_wider_command_computes_only_what_is_new_and_a_narrower_deletes_nothing():
    sweep("--caches 25 --seeds 1")
    before = stored_runs(OUT)
    assert "1 of 8 runs are already" in sweep("--scenario bornholm-double-ring").stderr
    assert before.items() < stored_runs(OUT).items()
    sweep("--caches 24 --seeds 1")
    sweep("--scenario bornholm-double-ring", WHOLE)
    assert_same_tables(OUT, WHOLE)


def test_with_nothing_to_compute_no_back_end_is_started(monkeypatch):
    first = sweep()
    monkeypatch.delattr("runner.sweep.executor.open_pool")
    assert sweep("--backend ray").stdout == first.stdout


def test_the_default_folder_follows_the_settings_and_not_the_counts():
    def folder(flags):
        return runner("sweep --dry-run", flags).stdout.splitlines()[-1]

    assert folder("--caches 15") == folder("--caches 20..22 --seeds 9 --backend local")
    assert len({folder(flags) for flags in ("", "--islands 3", "--demand-scale 1.01")}) == 3
    assert not Path("outputs").exists()


def test_a_dry_run_lists_what_is_there_and_what_is_not():
    sweep("--caches 25")
    assert ["bornholm-ring", "24", "25", "2", "2"] in [
        row.split() for row in sweep("--dry-run").stdout.splitlines()
    ]
    assert len(stored_runs(OUT)) == 2


@pytest.mark.parametrize(
    ("flags", "difference"),
    [
        ("--islands 2", "islands was 4 and is now 2"),
        ("--demand-scale 1.5", "streams of node 0 was 244 and is now 366"),
        ("--gateways 19", "gateways was ['19', '22'] and is now ['19']"),
    ],
)
def test_other_settings_or_input_are_refused_and_overwrite_spares_other_files(flags, difference):
    sweep()
    before = stored_runs(OUT)
    mine = [OUT / "notes.txt", next(OUT.glob("store/born*")) / "mine.json"]
    for path in mine:
        path.write_text("mine")
    assert difference in sweep(flags, status=2).stderr
    assert stored_runs(OUT) == before
    sweep(f"{flags} --overwrite --caches 30")
    assert table(OUT, "runs")["caches"].to_list() == [30, 30]
    assert all(path.read_text() == "mine" for path in mine)


def test_someone_elses_table_is_not_replaced():
    OUT.mkdir()
    (OUT / "runs.parquet").write_text("theirs")
    assert "runs.parquet is there without a manifest" in sweep(status=2).stderr


def test_a_folder_in_use_is_refused():
    with locked(OUT):
        assert "in use" in sweep(status=2).stderr


def test_a_newer_format_is_refused():
    sweep()
    (OUT / "manifest.json").write_text(json.dumps({"format_version": 99}))
    assert "format_version 99" in sweep("--overwrite", status=2).stderr
    assert "format_version 99" in runner("report o", status=2).stderr


@pytest.mark.parametrize(
    "pattern",
    [
        "store/*/24-seed1.*",
        "store/*/24-bound.*",
        "store/*/scenario.json",
        "manifest.json",
        "links.parquet",
    ],
)
def test_a_damaged_file_is_named_and_made_again(pattern):
    sweep()
    shutil.copytree(OUT, WHOLE)
    [path] = OUT.glob(pattern)
    data = path.read_bytes()
    path.write_bytes(data[: len(data) // 3] + b"\0" * 8 + data[len(data) // 3 + 8 :])
    assert f"{path} is damaged" in sweep().stderr
    assert_same_tables(OUT, WHOLE)
    assert "damaged" not in sweep().stderr


def test_after_a_full_disk_the_same_command_carries_on(monkeypatch):
    def fill_up(descriptor):
        if len(stored_runs(OUT)) == 2:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fill_up)
        assert "No space left" in sweep(status=1).stderr
    assert not list(OUT.rglob("*.partial"))
    assert "2 of 4 runs are already" in sweep().stderr
    sweep(out=WHOLE)
    assert_same_tables(OUT, WHOLE)


def test_a_run_that_keeps_failing_is_reported_while_the_rest_finish(monkeypatch):
    attempts, advance = [], calls.advance

    def flaky(scenario, run, *rest):
        identity = run.counts[0], run.seed
        attempts.append(identity)
        result = advance(scenario, run, *rest)
        if identity == (24, 1) or attempts.count(identity) == 1:
            raise MemoryError("out of luck")
        return result

    with monkeypatch.context() as patch:
        patch.setattr(calls, "advance", flaky)
        assert (
            "24 caches, seed 1 failed 4 times: MemoryError: out of luck" in sweep(status=1).stderr
        )
    assert (attempts.count((24, 1)), len(table(OUT, "runs"))) == (4, 3)
    sweep()
    sweep(out=WHOLE)
    assert_same_tables(OUT, WHOLE)


def test_ctrl_c_saves_a_run_that_is_under_way(monkeypatch):
    advance, one_run = calls.advance, "--caches 24 --seeds 1 --migration-interval 1"

    def interrupted(scenario, run, seconds, wanted):
        if run.state.effort.generation >= 0:
            signal.raise_signal(signal.SIGINT)
        return advance(scenario, run, 0.0, wanted)

    with monkeypatch.context() as patch:
        patch.setattr(calls, "advance", interrupted)
        sweep(one_run, status=130)
    assert len(list(OUT.glob("store/*/24-seed0-checkpoint.json.gz"))) == 1
    sweep(one_run)
    sweep(one_run, WHOLE)
    assert_same_tables(OUT, WHOLE)
