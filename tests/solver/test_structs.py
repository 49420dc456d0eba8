"""The boundary to Numba: no mistake on Python's side may crash the interpreter."""

import copy
import gc
import pickle
import pkgutil
from importlib import import_module

import numpy as np
import pytest

import solver
from solver.common.arrays import Floats, Ints
from solver.common.calls import bind, bind_each, call, run
from solver.common.kernels import InnerKernel, inner_kernel, kernel
from solver.common.structs import Struct
from solver.input.scenario.cases import Case
from solver.model.caches import node_of
from solver.model.evaluator import apply, load_case
from solver.planning.evaluation import problem_of
from tests.networks import ring


class Basket(Struct):
    weights: Floats
    counts: Ints
    total: float = 0.0
    is_full: bool = False


def basket(**changes):
    return Basket(**{"weights": np.array([1.0, 2.0]), "counts": np.array([3, 4])} | changes)


@inner_kernel
def _weigh(basket):
    basket.total = basket.weights[0] * basket.counts[0] + basket.weights[1] * basket.counts[1]
    return basket.total


@inner_kernel
def _weight_times(basket, index, factor):
    return basket.weights[index] * factor


@inner_kernel
def _first_count(basket):
    return basket.counts[0]


@kernel
def _double_the_second(bound):
    return call(bound, (1, 2.0))


@kernel
def _weight_at(basket, index):
    return basket.weights[index]


def test_python_and_kernels_see_each_others_changes():
    shared = basket()
    weigh = bind(_weigh, shared)
    assert run(weigh) == shared.total == 11
    shared.weights += 1
    assert run(weigh) == shared.total == 18


def test_a_bound_kernel_takes_arguments_and_keeps_its_struct_alive():
    bound = bind(_weight_times, basket(), 0, 0.0)
    gc.collect()
    assert _double_the_second(bound) == 4


def test_a_replacement_has_its_own_numbers_and_shares_the_other_arrays():
    first = basket()
    second = first.replace(counts=np.array([1, 1]))
    assert run(bind(_weigh, second)) == 3
    assert first.total == 0
    assert second.weights is first.weights


@pytest.mark.parametrize(
    "changes",
    [
        {"wieghts": np.zeros(2)},
        {"weights": [1.0, 2.0]},
        {"weights": np.zeros(2, np.float32)},
        {"weights": np.zeros(4)[::2]},
        {"weights": np.broadcast_to(1.0, 2)},
        {"counts": np.zeros(2)},
        {"total": "1"},
        {"is_full": 1},
    ],
)
def test_a_struct_refuses_an_unknown_field_and_a_wrong_type(changes):
    with pytest.raises(TypeError, match=next(iter(changes))):
        basket(**changes)


def test_a_struct_refuses_a_missing_field():
    with pytest.raises(TypeError, match="counts"):
        Basket(weights=np.zeros(2))


@pytest.mark.parametrize(
    ("mistake", "error"),
    [
        (lambda each: setattr(each, "weights", np.zeros(2)), AttributeError),
        (lambda each: setattr(each, "totl", 1.0), AttributeError),
        (lambda each: setattr(each, "total", None), TypeError),
        (lambda each: delattr(each, "weights"), AttributeError),
        (lambda each: each.__init__(weights=np.zeros(2), counts=np.ones(2, int)), TypeError),
        (copy.copy, TypeError),
        (copy.deepcopy, TypeError),
        (pickle.dumps, TypeError),
        (lambda each: _weight_at(each, 2), IndexError),
        (lambda each: bind(_weight_at, each), TypeError),
        (lambda each: bind_each([_weigh, _first_count], each), TypeError),
    ],
)
def test_a_mistake_is_an_error_and_leaves_the_struct_whole(mistake, error):
    shared = basket()
    with pytest.raises(error):
        mistake(shared)
    assert run(bind(_weigh, shared)) == 11


def test_an_inner_kernel_runs_as_python_when_python_calls_it():
    assert node_of(5) == 5
    with pytest.raises(IndexError):
        _weight_times(basket(), 2, 1.0)


def test_every_kernel_that_python_can_enter_checks_its_indexes():
    names = [each.name for each in pkgutil.walk_packages(solver.__path__, "solver.")]
    found = [value for name in names for value in vars(import_module(name)).values()]
    compiled = [each for each in found if hasattr(each, "targetoptions")]
    assert compiled and any(isinstance(each, InnerKernel) for each in found)
    assert all(each.targetoptions["boundscheck"] for each in compiled)


@pytest.mark.parametrize("assignment", ["nearest", "fluid"])
@pytest.mark.parametrize(
    ("caches", "field"),
    [([4000], None), ([0] * 99, None), ([0], "year"), ([0], "network"), ([0], "slot")],
)
def test_an_evaluator_refuses_caches_and_cases_that_cannot_exist(assignment, caches, field):
    compiled = problem_of(ring([1] * 4, 4, assignment=assignment, gateways=(0,))).compiled
    cases = compiled.records([Case()])
    if field:
        cases[field] = 99
    with pytest.raises((IndexError, ValueError)):
        apply(compiled.evaluator, np.array(caches, np.int32))
        load_case(compiled.evaluator, cases, 0)
