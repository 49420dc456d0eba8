"""The rules of docs/architecture.md."""

import ast
from graphlib import TopologicalSorter

import solver
from tests.networks import ROOT

FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in ("solver", "runner")
    for path in (ROOT / package).rglob("*.py")
}


def imports_of(module):
    found = set()
    for node in ast.walk(ast.parse(FILES[module].read_text())):
        if isinstance(node, ast.ImportFrom):
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            found |= {name if name in FILES else node.module for name in names}
        elif isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
    return found & set(FILES)


def imported_by(importers, imported):
    found = (imports_of(module) for module in FILES if module.startswith(importers))
    return {name for names in found for name in names if name.startswith(imported)}


def test_runner_uses_solver_through_its_api_alone():
    assert imported_by("runner", "solver") == {
        "solver",
        *(f"solver.api.{m}" for m in ("drawing", "exploring", "inputs", "work")),
    }
    assert not imported_by("solver", "runner")


def test_a_folder_of_solver_imports_only_those_before_it():
    order = ["common", "input", "model", "search", "exact", "planning", "questions", "api"]
    assert {module.split(".")[1] for module in FILES if module.startswith("solver.")} == set(order)
    for at, folder in enumerate(order):
        later = tuple(f"solver.{each}" for each in order[at + 1 :])
        assert not imported_by(f"solver.{folder}", later), folder


def test_a_sweep_is_handed_its_display():
    assert not imported_by("runner.sweep", "runner.terminal")


def test_no_imports_run_in_a_circle():
    order = TopologicalSorter({module: imports_of(module) for module in FILES}).static_order()
    assert set(order) == set(FILES)


def test_every_public_name_is_listed_and_explained():
    assert set(solver.__all__) <= set(dir(solver))
    for name in solver.__all__:
        assert "\n\n" in getattr(solver, name).__doc__, name
