"""The best other place for each site's new caches, should that site turn out to be unusable."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solver.assignments import assignment_of
from solver.model.model import Model
from solver.planning.evaluation import plan_for
from solver.scenario.cases import Case, count_cases
from solver.search.enumeration import best_among
from solver.search.judging import Judge

_NEAREST_TRIED = 150
_STEERED_WORK = 20_000  # Nodes × cases × programmes.


class Alternative(NamedTuple):
    site: str
    other: str | None  # None if no node has room for them.
    objective: float | None  # Of the plan with them moved there.


def alternatives(model: Model, placement: list[int]) -> Iterator[Alternative]:
    scenario = model.scenario
    new = Counter(placement) - Counter(model.existing.tolist())
    ids, failures = [node.id for node in scenario.nodes], list[Case]()
    # Steering every candidate would take too long, so `nearest` draws up a short list.
    work = len(ids) * len(new) * count_cases(scenario, len(new))
    listed = max(1, _STEERED_WORK // max(1, work)) if assignment_of(scenario).is_steered else 1
    for site, count in new.items():
        rest = [each for each in new.elements() if each != site]
        roomy = (
            n
            for n in model.nearest.preference[site].tolist()
            if model.vacancies[n] - new[n] >= count
        )
        moved = {
            tuple(sorted(rest + [n] * count)): n
            for n in [n for n in roomy if n != site][:_NEAREST_TRIED]
        }
        found: list[tuple[float, int]] = []
        while moved and len(found) < listed:
            judge = Judge(model, new.total(), failures=failures)
            best, failures = (
                best_among(judge, np.array(list(moved), np.int32)).placement,
                judge.failures,
            )
            found.append((plan_for(model, model.with_existing(best)).objective, moved.pop(best)))
        value, other = min(found, default=(None, None))
        yield Alternative(ids[site], None if other is None else ids[other], value)
