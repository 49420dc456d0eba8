"""Plans for an error of 0.1, held to fresh draws by the plain reference."""

import os
import time
from dataclasses import replace

from solver.api.work import Built, try_forecasts
from tests.benchmarks.priced import free_runs, known, new_record, unseen
from tests.benchmarks.tools import on_all_cores, scenario
from tests.solver.test_forecast import share_that_holds

DRAWS = int(os.environ.get("REFERENCE_DRAWS", 1000))  # The reference is slow on protected plans.


def rows():
    costs = known("forecast")
    listed = [scenario(name, assignment="fluid") for name in costs]
    for exact in [*listed, *(replace(each, assignment="fluid") for each in unseen())]:
        wary = replace(exact, forecast_error=0.1)
        (bold, quick), (plan, seconds) = free_runs(exact), free_runs(wary)
        holds_in = try_forecasts(Built.of(wary, plan.caches, map(vars, plan.purchases))).holds_in
        shares = on_all_cores(share_that_holds, [(wary, plan, DRAWS // 2, seed) for seed in (1, 2)])
        started = time.process_time()
        theirs = try_forecasts(Built.of(exact, bold.caches, map(vars, bold.purchases))).holds_in
        spent = (time.process_time() - started) / (3 * quick)
        yield (
            exact.name,
            f"{plan.objective:,.0f} against {costs.get(exact.name)}; holds_in {holds_in:.1%}, "
            f"by the reference {sum(shares) / 2:.1%} of {DRAWS}; {seconds / quick:.1f}× the time. "
            f"With no error: {bold.objective:,.0f}, holds_in {theirs:.1%}, for {spent:.0%} of the "
            "time",
        )
        yield from new_record(wary, costs.get(exact.name))
