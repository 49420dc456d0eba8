"""Each link's highest loads over a plan's cases, which are what it must be built for."""

from collections.abc import Iterable

import numpy as np

from solver.common.compiled import Floats, Ints
from solver.model.model import Model
from solver.model.outcomes import Outcome, Worst
from solver.model.tariff import limits_of
from solver.scenario.cases import Case


class Envelope:
    """Each link has four loads: both directions intact, and both after failures."""

    def __init__(self, model: Model, outcomes: Iterable[Outcome]) -> None:
        links = len(model.capacity)
        self._loads, self._culprits = np.zeros((links, 4)), np.zeros((links, 4), np.int64)
        self._cases: list[Case] = []
        self._unserved = 0
        for outcome in outcomes:
            side = slice(0, 2) if outcome.case.is_intact else slice(2, 4)
            is_higher = outcome.loads > self._loads[:, side] * (1 + 1e-12)
            self._loads[:, side][is_higher] = outcome.loads[is_higher]
            self._culprits[:, side][is_higher] = len(self._cases)
            self._cases.append(outcome.case)
            self._unserved = max(self._unserved, outcome.unserved_streams)
        short = self._loads / np.repeat(limits_of(model.scenario), 2) - np.tile(model.capacity, 2)
        self._tightest = np.nan_to_num(short).argmax(axis=1)
        # The streams of capacity that each link lacks, to stay within its limits. NaN if unknown.
        self.short: Floats = short[np.arange(links), self._tightest]

    def need(self, link: int) -> tuple[float, Case]:
        """The load that makes a link short, and its case."""
        choice = self._tightest[link]
        return float(self._loads[link, choice]), self._cases[self._culprits[link, choice]]

    def worst(self, capacity: Floats) -> Worst:
        """By utilisation of the given capacity."""
        used = self._loads / np.tile(capacity, 2)
        culprits: Ints = self._culprits[used >= used.max() * (1 - 1e-12)]
        level, intact = float(used.max()), float(used[:, :2].max())
        return Worst(self._cases[culprits.min()], level, intact, self._unserved)
