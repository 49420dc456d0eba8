"""How we live with HiGHS, Ray, Typer, editors and other systems."""

import os
import subprocess
import sys
import time

import numpy as np
import pytest

from solver.common.kernel_cache import remove_old_caches
from solver.common.version import modules_in
from solver.exact.programme.programme import Programme
from tests.commands import runner, table
from tests.networks import ROOT


def python(code, *words, **options):
    command = [sys.executable, "-c", code, *map(str, words)]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    return subprocess.run(command, capture_output=True, text=True, env=environment, **options)


def test_a_programme_that_highs_has_refused_a_part_of_is_not_called_optimal():
    programme = Programme()
    amount = programme.variables(1, cost=1)
    programme.require(1e16, np.inf, (amount, [[1e16]]))
    assert programme.solve() == (None, -np.inf, False)


@pytest.mark.parametrize(
    "order", ["ours(); theirs(); ours()", "theirs(); ours(); theirs(); ours()"]
)
def test_a_callers_threaded_highs_works_before_and_after_ours(order):
    done = python(f"""
import highspy
from solver.exact.programme.programme import Programme

def ours():
    programme = Programme()
    programme.require(2, 3, (programme.variables(1, cost=1), [[1.0]]))
    assert programme.solve().bound == 2

def theirs():
    highs = highspy.Highs()
    highs.setOptionValue("threads", 3)
    highs.addVariable(1, 2, 1)
    assert highs.run() == highspy.HighsStatus.kOk

{order}
""")
    assert done.returncode == 0, done.stderr


def test_without_ray_a_sweep_runs_here_and_says_so(tmp_path):
    code = "import sys; sys.modules['ray'] = None; from runner.cli import main; main()"
    words = ["sweep", "--scenario", "bornholm-ring", "--caches", "42", "--no-report", "--out", "o"]
    done = python(code, *words, cwd=tmp_path)
    assert done.returncode == 0 and done.stderr.count("Ray is not installed") == 1
    assert table(tmp_path / "o", "tradeoff")["objective"].to_list() == [835]
    refused = python(code, *words, "--seeds", "4", "--address", "auto", cwd=tmp_path)
    assert refused.returncode == 2 and "needs Ray" in refused.stderr


@pytest.mark.skipif(os.name != "posix", reason="It sends a signal to a process group.")
def test_the_launcher_waits_for_a_command_that_ctrl_c_is_stopping():
    child = (
        "import os, signal, sys, time; signal.signal(2, signal.SIG_IGN); time.sleep(0.3); "
        "os.killpg(0, 2); time.sleep(0.3); sys.exit(130)"
    )
    code = "import run, sys; sys.exit(run.wait_for([sys.executable, '-c', sys.argv[1]]))"
    done = python(code, child, start_new_session=True)
    assert (done.returncode, done.stderr) == (130, "")


def test_switches_show_no_type_and_a_flag_given_twice_is_named():
    assert "<bool>" not in runner("--help").stdout + runner("report --help").stdout
    said = runner("inspect --cache-gbps 10 --cache-gbps=20G --protect link --protect site").stderr
    assert "--cache-gbps is given 2 times" in said and "--protect" not in said


def test_an_editors_lock_file_is_no_module(tmp_path):
    (tmp_path / "rule.py").touch()
    (tmp_path / ".#rule.py").touch()
    assert modules_in(tmp_path) == [tmp_path / "rule.py"]


def test_kernel_caches_that_have_fallen_out_of_use_are_removed(tmp_path):
    idle_days = {
        "kernels-" + digit * 12: days
        for digit, days in zip("abcde", (99, 0, 2, 3, 99), strict=True)
    }
    for name, days in (idle_days | {"kernels-of-mine": 99}).items():
        (tmp_path / name).mkdir()
        os.utime(tmp_path / name, (time.time() - days * 86_400,) * 2)
    remove_old_caches(tmp_path / ("kernels-" + "a" * 12))
    assert sorted(path.name[8] for path in tmp_path.iterdir()) == ["a", "b", "c", "o"]
