"""`runner prove` proves a folder's plans optimal, or finds better ones."""

import threading
from typing import TYPE_CHECKING, Annotated

import typer

from runner.analysis.wording import caches_in_words, counted, format_counts, only_if
from runner.cli.report import ResultsFolder, opened
from runner.errors import StoppedError
from runner.sweep.flags import ExecutionOptions, parse_counts
from runner.terminal.console import log, say, say_path
from solver import InputError, Scenario
from solver.api.inputs import objective_of

if TYPE_CHECKING:
    from runner.analysis.findings import Findings
    from runner.analysis.results import Results
    from runner.proof.goal import Goal


def prove(
    folder: ResultsFolder,
    caches: Annotated[
        str | None, typer.Option(help="The counts to prove: 20 or 15..20. Default: as swept.")
    ] = None,
    scenario: Annotated[
        list[str] | None, typer.Option(help="A scenario in the folder. Default: all.")
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(help="Stop after so many seconds. The same command goes on.")
    ] = None,
    backend: Annotated[str, typer.Option(help="ray, or local for this process alone.")] = "ray",
    workers: Annotated[int | None, typer.Option(help="Ray actors. Default: one per core.")] = None,
    address: Annotated[str | None, typer.Option(help="Join the Ray cluster at HOST:PORT.")] = None,
) -> None:
    """Prove a sweep's plans optimal where that is within reach, or find better ones.

    Example: runner prove outputs/mine --caches 15..20 --time-limit 600
    """
    from runner.backends.interrupts import stop_after, stop_requests
    from runner.proof.goal import check_counts, goals_of
    from runner.proof.proving import Prover
    from runner.sweep.executor import open_executor
    from runner.terminal.dashboard import PROVING

    if time_limit is not None and not 0 < time_limit < threading.TIMEOUT_MAX:
        raise InputError(f"--time-limit is {time_limit:g}. Give seconds above 0.")
    execution = ExecutionOptions(backend=backend, workers=workers, address=address, out=str(folder))  # type: ignore[arg-type]
    asked = None if caches is None else parse_counts(caches)
    with (
        stop_requests() as stop,
        stop_after(time_limit, stop) as out_of_time,
        opened(folder) as results,
    ):
        scenarios = results.chosen(scenario)
        _bring_up_to_date(results, scenarios)
        if asked:
            check_counts(results, scenarios, asked)
        goals = [goal for each in scenarios for goal in goals_of(results, each, asked)]
        with open_executor(execution, PROVING, stop) as executor:
            Prover(executor, goals, time_limit).run()
        _conclude(results, scenarios, goals, out_of_time)
        is_interrupted = stop.is_set() and not out_of_time.is_set()
    if is_interrupted:
        raise StoppedError(f"Stopped. What has finished is in {folder}. The same command goes on.")
    has_subtrees_left = any(goal.left for goal in goals)
    has_goals_not_begun = stop.is_set() and not all(goal.is_begun for goal in goals)
    if has_subtrees_left or has_goals_not_begun:
        log("Some proofs are unfinished. The same command goes on with them.")
    executor.raise_if_failed()


def _bring_up_to_date(results: "Results", scenarios: list[Scenario]) -> None:
    """Bring the folder to the present format, and refuse it if its results are in doubt.

    A proof stands on the stored objectives, so those must be right.
    """
    folder = results.folder
    for each in scenarios:
        if folder.doubts_about(each.name):
            raise InputError(f"{each.name}: sweep into {folder.path} again before you prove it.")
    manifest = folder.manifest()
    assert manifest is not None
    folder.admit(manifest["settings"], scenarios, {})


def _conclude(
    results: "Results", scenarios: list[Scenario], goals: "list[Goal]", out_of_time: threading.Event
) -> None:
    """Store any better plans, write the tables afresh, and say what is proven now."""
    from runner.analysis.findings import Findings
    from runner.analysis.results import rebuild_results
    from runner.analysis.variants.overview import write_overview
    from runner.report.page import write_report

    folder = results.folder
    changed = {goal.scenario for goal in goals if _store_if_better(results, goal)}
    results = rebuild_results(folder)
    for scenario in scenarios:
        say(f"{scenario.name}: {proofs_in_words(Findings(results, scenario))}")
    say_path("Tables", folder.path)
    report = folder.path / "report.html"
    for scenario in changed:
        if out_of_time.is_set():  # A new plan's forecast and failures can take long.
            report.unlink(missing_ok=True)
            log("No time is left to examine the new plans. `runner report` does that.")
            return
        _ = Findings(results, scenario).review  # Asking for it works it out and stores it.
    overview = write_overview(results)
    if report.exists():
        say_path("Report", write_report(overview))


def _store_if_better(results: "Results", goal: "Goal") -> bool:
    """Store and announce a goal's plan if it beats the folder's. Say whether it does."""
    from runner.proof.proving import store_better_plan
    from runner.sweep.calls import Wanted
    from runner.sweep.request import availabilities_in

    manifest = results.folder.manifest()
    assert manifest is not None
    settings = manifest["settings"]
    availabilities = availabilities_in(settings["availability"], goal.scenario)
    if not store_better_plan(goal, Wanted(availabilities, settings["baselines"])):
        return False
    amount = objective_of(goal.scenario).amount
    before = goal.plan["objective"]
    reason = only_if(goal.best.value >= before, ", which cuts off more viewers")
    say(f"{goal}: found {amount(goal.best.value)}, in place of {amount(before)}{reason}.")
    for name in ("failures", "rollout"):
        if len(results.table(name, goal.scenario, caches=goal.plan["caches"])):
            log(f"The table `{name}` is about the earlier plan. Run `runner {name}` again.")
    return True


def proofs_in_words(findings: "Findings") -> str:
    """Say which of a scenario's counts are proven, and whether any count could do better."""
    from runner.analysis.sentences.base import conditions_of

    curve = findings.curve
    scenario = findings.scenario
    caveat = only_if(scenario.has_forecast_error, " on these draws")
    caveat += conditions_of(scenario)
    best = caches_in_words(findings.best["caches"])
    overall = only_if(findings.is_best_of_all, f"No count does better than {best}{caveat}.")
    if overall and curve["free_count"].any():
        return overall
    proven = curve.filter("proven_optimal")["caches"].to_list()
    others = [count for count in curve["caches"] if count not in proven]
    claim = "best" if scenario.has_forecast_error else "proven optimal"
    text = f"{len(proven)} of {counted(len(curve), 'count')} {claim}{caveat}."
    text += only_if(proven and others, f" Not proven: {format_counts(others)}.")
    return f"{text} {overall}".strip()
