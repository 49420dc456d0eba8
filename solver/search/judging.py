"""A scorer for one stretch of a search, and the best placement that it has confirmed.

With several cases, placements are scored on a small *working set* of them, which can only flatter.
One that looks like a new best is checked against every case, and the case that shows it up joins
the set. So the best is always true, and the set comes to hold the cases that matter.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solver.common.compiled import Ints
from solver.model.case_tables import CaseTables
from solver.model.model import Model
from solver.model.rules import AssignmentRule, custom_flows
from solver.model.tariff import FREE
from solver.scenario.cases import Case, cases_of
from solver.search import custom_rules
from solver.search.case_scoring import FAILED, CaseScorer, add_cases, judge, ports_needed
from solver.search.patching import add_cases_by_patching
from solver.search.scoring import MEMO, MEMO_ENTRIES, TALLY, Scorer

_MOST_FAILURES, _MOST_PRICED_FAILURES = 24, 128  # With prices, each link's worst case matters.
_tables_of = lru_cache(maxsize=2)(CaseTables)


class Best(NamedTuple):
    """Ordered as plans are ranked."""

    peak: float = math.inf
    tie: float = math.inf
    placement: tuple[int, ...] = ()


NO_PLAN = Best()


class Judge:
    def __init__(
        self,
        model: Model,
        new_caches: int,
        rule: AssignmentRule | None = None,
        budget: int = 1 << 62,
        target: float = -math.inf,
        smoothing: float = 1.0,
        failures: Sequence[Case] = (),
        best: Best = NO_PLAN,
        ceiling: float = 0.0,
    ) -> None:
        self.model, self._rule, self._smoothing, self._best = model, rule, smoothing, best
        self._ceiling = ceiling
        self._callback = lambda case, caches: self._apply_rule(case, caches)
        self._key = None if rule is None else custom_rules.register(self._callback)
        caches = np.concatenate([np.zeros(new_caches, np.int32), model.existing])
        self._working, self._cases, self._flows = caches, [Case()], model.nearest.flows
        self.scorer = Scorer(
            rule=model.nearest,
            routes=model.routes,
            channels=model.channels,
            custom_rule=self._key,
            cases=None,
            smoothing=smoothing,
            emphasis=np.ones(len(model.channels.base)),
            caches=caches,
            loads=np.zeros(len(model.channels.base)),
            memo=np.zeros(MEMO_ENTRIES, MEMO),
            tally=np.array([(budget, target, math.inf, math.inf, 0, 0, 0)], TALLY),
            best=np.zeros(new_caches, np.int32),
        )
        if not model.is_plain:
            self._working = caches.copy()
            self._use(failures)

    @property
    def evaluations(self) -> int:
        return int(self.scorer.tally["evaluations"][0])

    @property
    def best(self) -> Best:
        return self._best if self.scorer.cases else min(self._best, self._favourite)

    @property
    def failures(self) -> list[Case]:
        """The working set, the most telling first."""
        order = self.scorer.cases.order.tolist() if self.scorer.cases else []
        return [self._cases[at] for at in order if not self._cases[at].is_intact]

    @property
    def checks_quickly(self) -> bool:
        return self.scorer.cases is None or _tables_of(self.model).holds_all

    @property
    def _favourite(self) -> Best:
        tally, placement = self.scorer.tally[0], tuple(sorted(self.scorer.best.tolist()))
        return Best(float(tally["peak"]), float(tally["tie"]), placement)

    def confirm(self) -> tuple[int, ...] | None:
        """Check the scorer's favourite, and return it if it was flattered.

        Scores are then stale.
        """
        favourite = self._favourite
        if self.scorer.cases is None or favourite[:2] >= self._best[:2]:
            return None
        truth, culprits = self.check(favourite.placement)
        self._best = min(self._best, truth)
        if truth == favourite:
            return None
        self._use([*culprits, *self.failures])
        return favourite.placement

    def forget_favourite(self) -> None:
        self.scorer.tally["peak"], self.scorer.tally["tie"] = self._best[:2]

    def check(self, placement: tuple[int, ...]) -> tuple[Best, list[Case]]:
        """On every case. Also returns the failures that decide the result."""
        model, tables = self.model, _tables_of(self.model)
        caches = model.with_existing(placement)
        cases, working_set = cases_of(model.scenario, caches), self._cases
        self._cases = cases
        if tables.holds_all:
            add_cases(scorer := self._case_scorer(model, tables, cases), caches)
        else:
            model = model.narrowed(caches)
            scorer = self._case_scorer(model, CaseTables(model, 1), cases, on_intact=True)
            self._flows = model.nearest.flows
            add_cases_by_patching(scorer, model, cases, caches)
        self._cases, self._flows = working_set, self.model.nearest.flows
        peak, tie, _ = judge(scorer, caches, scorer.envelope)
        culprits = (cases[at] for at in scorer.culprit[FAILED, _telling_channels(scorer)].tolist())
        return Best(peak, tie, placement), [case for case in culprits if not case.is_intact]

    def _use(self, failures: Sequence[Case]) -> None:
        model, tables = self.model, _tables_of(self.model)
        most = _MOST_PRICED_FAILURES if model.tariff else _MOST_FAILURES
        most = most if tables.holds_all else min(most, tables.slots - 1)
        self._cases = cases_of(model.scenario, (), ()) + list(dict.fromkeys(failures))[:most]
        self.scorer = self.scorer._replace(cases=self._case_scorer(model, tables, self._cases))
        self.scorer.memo["key"] = 0
        self.forget_favourite()

    def _case_scorer(
        self, model: Model, tables: CaseTables, cases: list[Case], on_intact: bool = False
    ) -> CaseScorer:
        channels = len(model.channels.base)
        return CaseScorer(
            rule=model.nearest,
            routes=model.routes,
            channels=model.channels,
            custom_rule=self._key,
            arrays=tables.arrays,
            cases=tables.records(cases, on_intact),
            order=np.arange(len(cases)),
            tariff=model.tariff or FREE,
            capacity=model.capacity.reshape(-1),
            existing=len(model.existing),
            smoothing=self._smoothing,
            emphasis=self.scorer.emphasis,
            ceiling=self._ceiling,
            working=self._working,
            left=np.zeros(len(model.streams), np.int64),
            loads=np.zeros(channels),
            envelope=np.zeros((2, channels)),
            culprit=np.zeros((2, channels), np.int64),
            last_envelope=np.zeros((2, channels)),
            last_culprit=np.zeros((2, channels), np.int64),
            outlook=np.zeros((2, channels)),
            is_pending=np.zeros(len(cases), np.bool_),
        )

    def _apply_rule(self, case: int, caches: int) -> int:
        assert self._rule is not None
        placement: Ints = self._working[:caches]
        flows = custom_flows(self.model.in_case(self._cases[case]), placement, self._rule)
        self._flows[: len(flows)] = flows
        return len(flows)


def _telling_channels(scorer: CaseScorer) -> Ints:
    """The highest. With prices, also each that needs a port, and the fullest after the purchase."""
    levels, tariff = scorer.envelope[FAILED] * scorer.channels.scale, scorer.tariff
    if tariff is FREE:
        return np.array([levels.argmax()])
    added = tariff.added(ports_needed(scorer)).reshape(-1)
    fullest = (scorer.envelope[FAILED] / (scorer.capacity + added)).argmax()
    ranked = np.argsort(-levels, kind="stable")
    return np.append(fullest, ranked[levels[ranked] > tariff.limits[FAILED]])


def plain_scorer(model: Model, new_caches: int) -> Scorer:
    """For the intact network in the main period, whatever else the scenario asks."""
    return Judge(model, new_caches).scorer._replace(cases=None)
