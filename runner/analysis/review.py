"""What a plan risks beyond the cases that it was made for, and that in words."""

from typing import Any

import solver
from runner.analysis.results import Results
from runner.analysis.wording import case_in_words
from runner.store.records import ReviewRecord
from solver import Scenario
from solver.api.inputs import objective_of


def review_of(results: Results, scenario: Scenario, plan: dict[str, Any]) -> ReviewRecord:
    """Worked out when it is first asked for, and then stored."""
    store, key = results.folder.store_of(scenario.name), (plan["caches"], plan["seed"])
    if (record := store.read(ReviewRecord, *key)) is None:
        from solver.api.work import assess_risk

        ports_only = (
            solver.evaluate(scenario, []).total_cost if objective_of(scenario).is_priced else None
        )
        record = ReviewRecord(*assess_risk(*results.built(scenario, plan)), ports_only)
        store.write(record, *key)
    return record


def describe_risk(scenario: Scenario, risk: ReviewRecord) -> list[str]:
    objective, lines = objective_of(scenario).level, []
    if not {"link", "site"} <= set(scenario.protect):
        cut_off = f" One leaves {risk.unserved_streams:,} streams unserved." * bool(
            risk.unserved_streams
        )
        remedy = "Add" if scenario.gateways else "Name the gateways and add"
        worst = f"The worst, {case_in_words(scenario, risk.worst_failure)}, takes"
        if risk.worst_failure.startswith("intact"):
            worst = "None of them takes"
        lines.append(
            f"This plan is not made for every single link or site failure. {worst} the "
            f"{objective.subject} {'above' if worst.startswith('None') else 'to'} "
            f"{objective.amount(risk.failure_level)}.{cut_off} "
            f"{remedy} --protect link,site to plan for them."
        )
    lines.append(
        f"If each node's demand is off by up to 10%, the {objective.subject} comes to "
        f"{objective.amount(risk.median_level)} at the median, and "
        f"{objective.amount(risk.high_level)} at the 95th percentile."
    )
    return lines
