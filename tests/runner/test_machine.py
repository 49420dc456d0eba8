"""What a sweep takes of this machine, and what it makes of the machine's faults."""

import errno
import fcntl
import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from runner.backends import connection, cores
from runner.backends.scratch import scratch_folder
from runner.store.lock import locked
from tests.commands import QUICK, runner

OUT = Path("o")


def python(code, **env):
    done = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_only_the_cores_that_were_given_are_used(tmp_path, monkeypatch):
    monkeypatch.setattr(cores, "_CGROUPS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {1, 3, 4, 7}, raising=False)
    assert cores.usable_cores() == 4
    (tmp_path / "cpu.max").write_text("350000 100000")
    assert cores.usable_cores() == 3
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "2")
    assert cores.usable_cores() == 2


def test_a_private_ray_is_refused_on_a_release_whose_privacy_is_untested(monkeypatch):
    monkeypatch.setattr(connection, "version", lambda _: "2.99.0")
    assert "--backend local" in runner("sweep --caches 42", QUICK, status=2).stderr


def test_the_next_command_clears_a_dead_ones_folder_and_spares_a_live_ones():
    code = "import os; from runner.backends.scratch import scratch_folder as f\n"
    dead = Path(python(code + "with f() as path: print(path, flush=True); os._exit(0)"))
    with scratch_folder() as live:
        runner("inspect")
        assert live.stat().st_mode & 0o777 == 0o700 and not dead.exists()


def test_without_flock_a_dead_lock_is_broken_and_any_other_has_a_remedy(monkeypatch):
    def missing(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(fcntl, "flock", missing)
    command = ("sweep --caches 42 --backend local --out o", QUICK)
    with locked(OUT):
        assert f"in use by process {os.getpid()}" in runner(*command, status=2).stderr
    (OUT / ".owner").write_text("elsewhere 1 0.0")
    assert "delete o/.owner" in runner(*command, status=2).stderr
    (OUT / ".owner").write_text(f"{socket.gethostname()} {os.getpid()} -1.0")
    runner(*command)
    assert not (OUT / ".owner").exists()


KERNEL = "from solver.model.tariff import _fill_wanted as c, tariff_of; import numpy, solver;"
KERNEL += "t = tariff_of(solver.load_scenario('bornholm-ring', link_gbps=1, port_gbps=1.5));"
KERNEL += "wanted = numpy.zeros((1, 1)); c(t, numpy.full((1, 1, 2), 2.0), wanted);"
KERNEL += "print(wanted[0, 0].round(9), sum(c.stats.cache_hits.values()))"


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_an_emptied_kernel_file_is_compiled_again(tmp_path, ending):
    assert python(KERNEL, NUMBA_CACHE_DIR=str(tmp_path)) == "1.0 0"
    next(tmp_path.rglob(f"*.{ending}")).write_bytes(b"")
    assert [python(KERNEL, NUMBA_CACHE_DIR=str(tmp_path)) for _ in "12"] == ["1.0 0", "1.0 1"]


def test_kernels_work_with_nowhere_to_keep_them_and_are_never_kept_without_a_digest(tmp_path):
    code = "from solver.common import kernel_cache as k; roots = k._roots; k._roots = lambda: "
    assert python(f"{code}[k.Path('/dev/null/x')]; {KERNEL}") == "1.0 0"
    python(f"{code}list(roots())[-2:]; {KERNEL}", XDG_CACHE_HOME=str(tmp_path))
    assert list(tmp_path.glob("ott-cache-planner/kernels-*/*/*.nbi"))


def test_a_program_that_has_used_highs_with_two_threads_gets_the_same_results():
    code = (
        "import highspy, solver; h = highspy.Highs(); h.silent(); h.setOptionValue('threads', 2);"
    )
    code += (
        "h.addVar(0, 1); h.run(); s = solver.load_scenario('bornholm-ring', assignment='balanced');"
    )
    code += "r = solver.solve(s, 19); print(r.lower_bound, r.plan.objective)"
    assert python(code) == "595.0 595.0"


def test_compiling_is_mentioned_only_when_it_is_true(monkeypatch):
    runner("sweep --caches 42 --backend local --out a", QUICK)
    assert "ompil" not in runner("sweep --caches 42 --backend local --out b", QUICK).stderr
    monkeypatch.setattr("solver.api.work.uncompiled", lambda _: [("nearest", "load")])
    assert "Compiling" in runner("sweep --caches 42 --backend local --out c", QUICK).stderr
