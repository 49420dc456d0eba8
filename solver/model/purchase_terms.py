"""What a plan buys, as part of an integer programme."""

from typing import Any

import numpy as np
from scipy import sparse

from solver.common.compiled import Floats
from solver.model.model import Model
from solver.model.programme import Programme
from solver.model.tariff import Tariff
from solver.scenario.cases import Case


class PurchaseTerms:
    """Adds whole sites and ports, at their prices, to a programme that places new caches."""

    def __init__(self, programme: Programme, model: Model, tariff: Tariff, placed: slice) -> None:
        self._programme, self._model, self._tariff = programme, model, tariff
        self.opened = programme.variables(len(model.demand), tariff.site_cost, 0, 1, whole=True)
        self._ports = programme.variables(len(tariff.port_cost), tariff.port_cost, whole=True)
        room = sparse.diags_array(-model.vacancies.astype(float))
        programme.require(
            -np.inf, 0, (placed, sparse.eye_array(len(model.demand))), (self.opened, room)
        )

    def carry(self, case: Case, flow: tuple[slice, Any], fixed: Floats, unit: float) -> None:
        """Keep each arc's flow and fixed load, both in units of so many streams, within limits."""
        limit, arcs = self._tariff.limits[int(not case.is_intact)] / unit, np.arange(len(fixed))
        per_port = sparse.coo_array(
            (-limit * self._tariff.port_streams[arcs // 2], (arcs, arcs // 2))
        )
        room = limit * self._model.capacity.reshape(-1) - fixed
        self._programme.require(-np.inf, room, flow, (self._ports, per_port))
