"""A figure is rounded to the side on which its sentence stays true."""

import pytest

from runner.analysis import claims
from runner.analysis.sentences import in_words
from solver.api.inputs import Case
from solver.api.work import Day, Forecast
from tests.networks import named


def said(claim):
    [(_, sentence)] = in_words(named("priced-surfnet"), [claim])
    return sentence


@pytest.mark.parametrize(
    ("share", "draws", "shown"),
    [(0.999, 1000, "99% of"), (0.004, 1000, "under 1% of"), (0.9, 100, "90% ± 7 of")],
)
def test_how_often_a_plan_holds(share, draws, shown):
    forecast = Forecast(draws, 0, [], share, None, None, [])
    assert f"Holds in {shown}" in said(claims.Holds(forecast, Day(0.0, Case())))


@pytest.mark.parametrize(("bound", "shown"), [(12.789, "12.78"), (45_678.9, "45,678")])
def test_a_bound_is_rounded_down(bound, shown):
    assert f"less than {shown}," in said(claims.BestPossible(None, 1.05 * bound, False, bound))
