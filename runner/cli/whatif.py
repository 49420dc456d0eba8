"""`runner failures` and `runner rollout` ask further questions about a stored plan."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

import typer

from runner.analysis.wording import Listing
from runner.cli.report import ResultsFolder, opened
from runner.terminal.console import err, plain, say, say_path, show
from solver import InputError, Scenario
from solver.api.inputs import checked_kinds

if TYPE_CHECKING:
    from runner.analysis.results import Results

Caches = Annotated[
    int | None, typer.Option(help="The count whose plan is examined. Default: the recommended.")
]
Names = Annotated[
    list[str] | None,
    typer.Option(help="A scenario in the folder. Default: all that have the count."),
]
Kinds = Annotated[
    list[str] | None,
    typer.Option(
        "--protect",
        "--kinds",
        help="Further kinds to test: node, group, circuit. Default: "
        "those in its sweep's --protect.",
    ),
]
_LINKS_SHOWN = 13  # A listing of failures is cut to this many rows on the screen.


def failures(
    folder: ResultsFolder, caches: Caches = None, scenario: Names = None, protect: Kinds = None
) -> None:
    """Test a stored plan against the loss of each single link, cache and site.

    Example: runner failures outputs/mine --caches 20 --protect node
    """
    from runner.analysis.whatif_findings import describe_failures
    from runner.analysis.whatif_tables import failure_rows, store_rows
    from runner.terminal.tracking import tracked
    from solver.api.work import single_failures

    asked = checked_kinds(protect or ())
    with _plans(folder, caches, scenario, "failures", "failure_links") as (results, plans):
        for each, plan in plans.items():
            if "group" in asked and not each.groups:
                raise InputError(
                    f"{each.name}: no link is in a group. Name each link's shared risks in a "
                    "column `groups`, and sweep again."
                )
            built = results.built(each, plan)
            tried = built.cases(("link", "cache", "site", *each.protect, *asked))
            outcomes = single_failures(built, tracked(tried, f"{each.name}: failures"))
            cases, links = failure_rows(each, outcomes)
            store_rows(results, "failure_links", plan, links)
            store_rows(results, "failures", plan, cases)
            text, listings = describe_failures(results, each, plan["caches"])
            _print(each, text, [_shortened(listing) for listing in listings])


def rollout(folder: ResultsFolder, caches: Caches = None, scenario: Names = None) -> None:
    """Find the order in which to install a stored plan's caches while demand grows.

    Example: runner rollout outputs/mine --caches 20
    """
    from runner.analysis.whatif_findings import describe_rollout
    from runner.analysis.whatif_tables import rollout_rows, store_rows
    from solver.api.work import plan_rollout

    with _plans(folder, caches, scenario, "rollout") as (results, plans):
        for each, plan in plans.items():
            if plan["caches"] == each.existing_caches == 0:
                raise InputError(f"{each.name}: a plan with no caches has nothing to install.")
            with err.status(plain(f"{each.name}: comparing orders")):
                order = plan_rollout(results.built(each, plan))
            store_rows(results, "rollout", plan, rollout_rows(each, order))
            _print(each, *describe_rollout(results, each, plan["caches"]))


@contextmanager
def _plans(
    path: ResultsFolder, caches: int | None, names: list[str] | None, *tables: str
) -> Iterator[tuple["Results", dict[Scenario, dict[str, Any]]]]:
    """Give the plans to examine. Afterwards, name the `tables` and bring the report up to date."""
    from runner.analysis.findings import Findings, findings_of
    from runner.analysis.variants.overview import overview_of
    from runner.report.page import write_report

    with opened(path) as results:
        scenarios = results.chosen(names)
        with_the_count = [
            scenario
            for scenario in scenarios
            if caches in results.table("tradeoff", scenario)["caches"].to_list()
        ]
        wanted = with_the_count if with_the_count and not names else scenarios
        yield results, {each: Findings(results, each, caches).best for each in wanted}
        for table in tables:
            say_path("Table", results.folder.table_path(table))
        say_path("Report", write_report(overview_of(findings_of(results))))


def _shortened(listing: Listing) -> Listing:
    """Keep the first rows of a long listing, and say so in its title."""
    if len(listing.rows) <= _LINKS_SHOWN:
        return listing
    title = f"{listing.title}; the first {_LINKS_SHOWN} of {len(listing.rows):,}"
    return listing._replace(title=title, rows=listing.rows[:_LINKS_SHOWN])


def _print(scenario: Scenario, text: str, listings: list[Listing]) -> None:
    say(f"{scenario.name}: {text}", "bold")
    for listing in listings:
        show(listing)
    say()
