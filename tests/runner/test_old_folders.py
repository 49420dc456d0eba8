"""Folders that a release has written. Their fixtures are never made anew."""

import gzip
import json
import shutil
from pathlib import Path

import pytest
from polars.testing import assert_frame_equal

from runner.store.migrations import FORMAT_VERSION
from tests.commands import runner, table
from tests.networks import ROOT

FIXTURE = ROOT / "tests" / "data" / "format-1"
SWEEP = ("sweep --job", ROOT / "jobs/own-network.toml", "--seeds 1 --backend local")


@pytest.fixture
def folder():
    """Where the release put it, when its command named no folder."""
    return Path(shutil.copytree(FIXTURE, "outputs/example-199b108e"))


def test_it_reports_and_is_left_in_its_format(folder):
    shown = runner("report", folder, "--csv --xlsx").stdout
    assert "44.79" in shown and "full at 3% more demand" in shown
    assert "link_headroom" in (folder / "csv" / "tradeoff.csv").read_text()
    for command in ("failures", "rollout"):
        runner(command, folder, "--caches 8")
    assert (folder / "manifest.json").read_bytes() == (FIXTURE / "manifest.json").read_bytes()


def test_it_grows_under_the_command_that_made_it_and_keeps_all_that_it_held(folder):
    done = runner(*SWEEP, "--caches 8..9")
    assert "1 of 2 runs are already" in done.stderr and "damaged" not in done.stderr
    assert table(folder, "tradeoff")["caches"].to_list() == [8, 9]
    for name in (path.stem for path in FIXTURE.glob("*.parquet")):
        # That release gave this plan a gap, although it is proven optimal.
        before = table(FIXTURE, name).drop("gap", strict=False)
        assert_frame_equal(table(folder, name).filter(caches=8).select(before.columns), before)
    for path in folder.glob("store/*/*.json.gz"):
        assert json.loads(gzip.decompress(path.read_bytes()))["format"] == FORMAT_VERSION
    assert "2 of 2 runs are already" in runner(*SWEEP, "--caches 8..9").stderr


FORMAT_2 = {
    "format-2": ("bornholm-ring-9db02581", ["--scenario bornholm-ring"], [20], 21),
    "format-2-priced": ("priced-example-b53f3e02", ["--job", ROOT / "jobs/priced.toml"], [6, 7], 8),
}


@pytest.mark.parametrize("fixture", FORMAT_2)
def test_format_2_reports_and_grows_with_the_same_figures(fixture):
    (name, flags, counts, further), source = FORMAT_2[fixture], FIXTURE.with_name(fixture)
    folder = Path(shutil.copytree(source, f"outputs/{name}"))
    shown = runner("report", folder, "--details --csv --xlsx").stdout
    assert ("failed_background = drop" in shown) == (fixture == "format-2-priced")
    for command in ("failures", "rollout"):
        runner(command, folder, f"--caches {counts[-1]}")
    done = runner("sweep", *flags, f"--seeds 1 --backend local --caches {counts[0]}..{further}")
    assert f"{len(counts)} of {len(counts) + 1} runs are already" in done.stderr
    assert table(folder, "tradeoff")["caches"].to_list() == [*counts, further]
    for path in source.glob("*.parquet"):
        before, after = table(source, path.stem), table(folder, path.stem)
        kept = after.filter(after["caches"].is_in(before["caches"].to_list()))
        assert_frame_equal(kept.select(before.columns), before, check_row_order=False)


def test_format_3_reports_and_grows_with_the_same_figures():
    source = FIXTURE.with_name("format-3")
    folder = Path(shutil.copytree(source, "outputs/providers-example-d0d28d76"))
    shown = runner("report", folder, "--details --csv --xlsx")
    assert "508,132" in shown.stdout and "Holds in 22%" in shown.stdout
    assert "damaged" not in shown.stderr
    for command in ("failures", "rollout"):
        runner(command, folder)
    job = ("sweep --job", ROOT / "jobs/providers.toml", "--seeds 1 --backend local")
    assert "1 of 1 runs are already" in runner(*job).stderr
    runner(*job, "--caches 21")
    assert 21 in table(folder, "tradeoff")["caches"]
    for path in source.glob("*.parquet"):
        before, after = table(source, path.stem), table(folder, path.stem)
        kept = after.filter(after["caches"] != 21)
        assert_frame_equal(kept.select(before.columns), before, check_row_order=False)


# Release 0.3 swept these with one seed. Each has its stored objective, and then the true one.
CORRECTED = {
    "measured": (30, 4),
    "port": (30, 60),
    "years": (30 / 1.1, 30),
    "blackout": (4, 4),
    "late": (11 / 12, 11 / 12),
    "right": (4, 4),
}


def test_results_that_a_correction_changes_open_as_stored_and_are_then_worked_out_again():
    folder = Path(shutil.copytree(FIXTURE.with_name("format-3-corrected"), "o"))
    inputs = FIXTURE.with_name("corrected-inputs")

    def lowest(name):
        return table(folder, "tradeoff").filter(scenario=name)["objective"].min()

    def doubted():
        said = runner("report o").stderr
        return {name for name in CORRECTED if f"{name}: some stored results may be wrong" in said}

    def sweep(names, flags=""):
        scenarios = [word for name in names for word in ("--scenario", inputs / f"{name}.toml")]
        return runner("sweep --out o --seeds 1 --backend local", scenarios, flags).stderr

    assert doubted() == set(CORRECTED) - {"right"}
    assert runner("report o").stdout.count("May be wrong") == 5
    assert [lowest(name) for name in CORRECTED] == pytest.approx([a for a, _ in CORRECTED.values()])
    assert "worked out again" not in sweep(["right"])
    # Its stored run has a free count, which this sweep does not ask for.
    assert "1 run of an earlier release" in sweep(["port"], "--caches 1")
    assert doubted() == set(CORRECTED) - {"right", "port"}
    sweep(["measured", "years", "blackout"])
    sweep(["late"], "--caches 1")
    assert not doubted()
    assert [lowest(name) for name in CORRECTED] == pytest.approx([b for _, b in CORRECTED.values()])
    assert table(folder, "tradeoff").filter(scenario="late")["years"].to_list() == [[2027]]
    assert table(folder, "runs").filter(scenario="blackout")["unserved_streams"].to_list() == [0]
    assert len(list(folder.glob("store/*/set-aside/*-seed0.json.gz"))) == 5
    assert "already" in sweep(["measured"]) and table(folder, "failures").is_empty()
