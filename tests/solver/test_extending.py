"""What `docs/architecture.md` says under "How to add", and what keeps compiled code fresh."""

import os
import shutil
import subprocess
import sys
from itertools import combinations

import pytest

from solver import SearchSettings, evaluate, solve
from solver.common import tuning
from solver.common.calls import bind
from solver.common.kernel_cache import kernel_sources
from solver.common.kernels import inner_kernel
from solver.input.scenario.choices import OBJECTIVES
from solver.model.gauges import LOAD
from solver.planning.objectives.base import Objective
from solver.planning.objectives.load import Load
from solver.search import move_table
from solver.search.space import move
from tests.commands import runner, table
from tests.networks import ROOT, line, ring


@inner_kernel
def _add_up(sheet):
    sheet.value = sheet.tie = sheet.guide = sheet.tie_guide = sheet.envelope[-1, -1].sum()


class Haulage(Objective):
    name, unit, subject, gauge = "haulage", "streams", "sum of all links", LOAD

    @property
    def level_objective(self):
        return Load(self.scenario)

    def rating(self, sheet):
        return bind(_add_up, sheet)


def test_an_objective_is_a_class_and_a_line_in_the_registry(monkeypatch):
    monkeypatch.setitem(OBJECTIVES, "haulage", f"{__name__}:Haulage")
    demands = [9, 1, 14, 3, 3, 20, 2, 8, 5]
    plans = [evaluate(ring(demands, 25), sites) for sites in combinations(range(9), 3)]
    least = min(sum(link.total_streams for link in plan.links) for plan in plans)
    search = SearchSettings(enumerate_up_to=0, generations=3)
    assert solve(ring(demands, 25, objective="haulage"), 3, settings=search).plan.objective == least


def test_an_objective_with_no_bound_can_be_swept(monkeypatch, tmp_path, write):
    # The keys have read their choices already, so it stands in for the default.
    monkeypatch.setitem(OBJECTIVES, "load", f"{__name__}:Haulage")
    write("n.csv", "node,streams\na,9\nb,1\nc,14\nd,3")
    keys = 'network = "ring"\nnodes = "n.csv"\ncache_streams = 20'
    flags = "--caches 2 --seeds 1 --backend local --out", tmp_path / "o"
    runner("sweep --scenario", write("s.toml", keys), *flags)
    plan = table(tmp_path / "o", "tradeoff").row(0, named=True)
    assert (plan["sites"], plan["objective"], plan["proven_optimal"]) == (["a", "c"], 4, True)


@pytest.mark.parametrize("changed", ["model/tariff.py", "input/scenario/cases.py"])
def test_a_change_to_what_kernels_use_makes_for_a_new_cache(changed, tmp_path):
    copy = shutil.copytree(ROOT / "solver", tmp_path / "s", ignore=shutil.ignore_patterns("__py*"))
    for path in copy.rglob("*.py"):
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    before = kernel_sources(copy)
    (copy / changed).write_bytes((copy / changed).read_bytes() + b"# A change.\r\n")
    assert kernel_sources(copy) != before


@pytest.mark.parametrize(("number", "is_compiled"), [("REACH", True), ("CHECK_SHARE", False)])
def test_a_tuning_number_makes_for_a_new_cache_if_kernels_use_it(number, is_compiled, monkeypatch):
    before = kernel_sources(ROOT / "solver")
    monkeypatch.setattr(tuning, number, 2 * getattr(tuning, number))
    assert (kernel_sources(ROOT / "solver") != before) == is_compiled


@inner_kernel
def _to_the_last_node(space):
    move(space, 0, len(space.held) - 1)


def test_a_move_is_a_kernel_and_a_row_in_the_table(monkeypatch):
    monkeypatch.setattr(move_table, "MOVES", [move_table.Move(_to_the_last_node, 1.0)])
    search = SearchSettings(enumerate_up_to=0, generations=0, islands=1, start="random")
    assert solve(line([0] * 299 + [9], 9), 1, settings=search).plan.sites == ("299",)


def test_numba_disable_jit_is_ignored_with_a_word():
    code = (
        "import solver; print(solver.solve(solver.load_scenario('bornholm-ring'), 42).evaluations)"
    )
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True)
    assert done.stdout.strip() == b"1" and b"NUMBA_DISABLE_JIT is ignored" in done.stderr
