"""This module searches for the caches that are not pinned, in a thread of its own."""

import threading
from collections import Counter

import solver
from runner.explorer.answers import Answer
from runner.explorer.state import Edited, Entry
from solver import InputError, Progress, Scenario
from solver.api import exploring, work
from solver.api.inputs import check_count, entry_of, objective_of


class Replanning:
    """This runs one search at a time, of which the page asks for news."""

    def __init__(self) -> None:
        self._stop = threading.Event()
        self._news: Answer = {"is_running": False}

    def news(self) -> Answer:
        return self._news

    def stop(self) -> Answer:
        """Have the search end after this epoch, with its best plan so far."""
        self._stop.set()
        return self._news

    def start(self, edited: Edited, count: int | None) -> Answer:
        """Start a search. With no `count`, a cost search chooses it; others keep the plan's."""
        if self._news["is_running"]:
            raise InputError("A search is running already. Stop it first.")
        scenario = edited.with_pins()
        if count is None and not objective_of(scenario).chooses_count:
            count = len(edited.caches)
        if count is not None:
            check_count(scenario, count, work.fewest_caches(scenario))
        self._stop.clear()
        self._news = {"is_running": True, "share_done": 0, "text": "Starting."}
        start = _usable_start(scenario, edited, count)
        threading.Thread(target=self._search, args=(scenario, count, start), daemon=True).start()
        return self._news

    def _search(self, scenario: Scenario, count: int | None, start: list[Entry] | None) -> None:
        """Search to the end, and keep the news up to date on the way."""
        amount = objective_of(scenario).amount

        def follow(progress: Progress) -> bool:
            text = f"Best so far: {amount(progress.objective)} ({progress.phase})."
            self._news = {"is_running": True, "share_done": progress.share_done, "text": text}
            return self._stop.is_set()

        try:
            result = solver.solve(scenario, count, bounds=False, start=start, on_progress=follow)
            is_stopped = result.stop_reason == work.INTERRUPTED
            text = f"{'Stopped at' if is_stopped else 'Found'} {amount(result.plan.objective)}."
            self._news = {"is_running": False, "caches": result.plan.caches, "text": text}
        except Exception as error:  # Nobody else would hear of it, and the page would wait on.
            self._news = {"is_running": False, "text": f"The search failed: {error}"}


def _usable_start(scenario: Scenario, edited: Edited, count: int | None) -> list[Entry] | None:
    """Give the edited plan without its caches at forbidden nodes, if that can be a start."""
    new = exploring.new_among(scenario, edited.caches)
    closed = [cache for cache in new if cache.node in scenario.forbidden]
    kept = list((Counter(edited.caches) - Counter(closed)).elements())
    if count is None and len(kept) < work.fewest_caches(scenario):
        return None
    if exploring.unmet_pins(scenario, kept):
        return None
    if count is not None and count < len(kept):
        return None
    return [entry_of(scenario, cache) for cache in kept]
