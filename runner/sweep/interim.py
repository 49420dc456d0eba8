"""This module makes plans from the checkpoints of unfinished runs, so they can be reported."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from runner.store.folder import Folder
from runner.store.records import CheckpointRecord, InterimRecord
from runner.store.scenario_store import ScenarioStore
from runner.sweep import calls
from runner.sweep.request import availabilities_in
from solver.api import work
from solver.api.inputs import source_digest
from solver.api.work import Generation, Run


class Unfinished(NamedTuple):
    """This holds a run as its checkpoint has it."""

    run: Run
    history: list[Generation]


def resumed(store: ScenarioStore, caches: int | None, seed: int) -> Unfinished | None:
    """Read a checkpoint, unless it is damaged or other code wrote it."""
    record = store.read(CheckpointRecord, caches, seed)
    if record is None or record.code != source_digest():
        return None
    return Unfinished(work.decode(record.run), [Generation(*row) for row in record.history])


def store_interim_plans(folder: Folder, log: Callable[[str], None]) -> bool:
    """Check and store the best plan so far of each count that has no finished run.

    Return whether any was stored.
    """
    manifest = folder.manifest()
    if not manifest:
        return False
    wanted = []
    for name in manifest["scenarios"]:
        store = folder.store_of(name)
        wanted += [(store, caches, leader) for caches, leader in _leaders(store)]
    if not wanted:
        return False
    log("Checking the best plans of the runs that have not finished.")
    for store, caches, (run, history) in wanted:
        availabilities = availabilities_in(manifest["settings"]["availability"], store.scenario)
        record = calls.record_so_far(store.scenario, run, history, availabilities)
        store.write(InterimRecord(**vars(record)), caches, run.seed)
    return True


def _leaders(store: ScenarioStore) -> Iterator[tuple[int | None, Unfinished]]:
    """Find the furthest run of each count that has no finished one, unless its plan is stored."""
    checkpoints = store.checkpoints()
    for caches in dict.fromkeys(caches for caches, _ in checkpoints):
        seeds = [seed for count, seed in store.runs() if count == caches]
        if any(store.final_plans_of(caches, seed) for seed in seeds):
            continue
        saved = (resumed(store, caches, seed) for count, seed in checkpoints if count == caches)
        usable = [each for each in saved if each and each.run.state.best.value < math.inf]
        if not usable:
            continue
        leader = min(usable, key=lambda each: (-each.run.phase, each.run.state.best))
        stored = store.read(InterimRecord, caches, leader.run.seed)
        if not stored or stored.evaluations != leader.run.state.effort.evaluations:
            yield caches, leader
