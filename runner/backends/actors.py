"""One long-lived Ray actor per core, replaced when it dies and joined by more when nodes join."""

import pickle
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import ray
from ray.exceptions import RayError

from runner.backends.pool import Call, Outcome, describe
from runner.backends.worker import code_identity
from runner.errors import FailureError
from solver import InputError

_SECONDS_BETWEEN_COUNTS = 1.0
_FAILED_STARTS_PER_ACTOR = 5


def _actor_class() -> Any:
    # Defined in a function, so that it travels by value: a worker that lacks this package can
    # still start, and say so.
    class IslandHost:
        def __init__(self) -> None:
            self.scenarios: dict[str, Any] = {}

        def start(self, wanted: str) -> tuple[str, str]:
            import socket

            try:
                from runner.backends import worker
            except ImportError as error:
                return f"no usable ott-cache-planner ({error})", socket.gethostname()
            if worker.code_identity() != wanted:
                return f"ott-cache-planner {worker.code_identity()}", socket.gethostname()
            worker.warm_up()
            return wanted, socket.gethostname()

        def call(self, fingerprint: str, scenario: Any, packed: bytes) -> bytes:
            function, arguments = pickle.loads(packed)
            known = self.scenarios.setdefault(fingerprint, scenario)
            return pickle.dumps(function(known, *arguments))

    options: dict[str, Any] = {"num_cpus": 1, "enable_task_events": False}
    return ray.remote(**options)(IslandHost)


@dataclass(eq=False)
class _Actor:
    handle: Any
    is_late: bool
    scenarios: set[str] = field(default_factory=set)


class ActorPool:
    def __init__(self, workers: int | None, warn: Callable[[str], None]) -> None:
        self._wanted, self._warn, self._class = workers, warn, _actor_class()
        self._starting: dict[Any, _Actor] = {}
        self._busy: dict[Any, tuple[_Actor, Any]] = {}
        self._idle: list[_Actor] = []
        self._unusable: list[_Actor] = []  # Kept, so that Ray puts no other on their cores.
        self._failed_starts, self._counted_at = 0, 0.0
        self._grow()

    @property
    def size(self) -> int:
        return len(self._idle) + len(self._busy)

    def has_idle(self) -> bool:
        return bool(self._idle)

    def submit(self, ticket: Any, call: Call) -> None:
        actor, fingerprint = self._idle.pop(), call.scenario.fingerprint
        scenario = None if fingerprint in actor.scenarios else call.scenario
        actor.scenarios.add(fingerprint)
        # Packed by us: Ray would hand arrays over read-only, and Numba compile again for those.
        packed = pickle.dumps((call.function, call.arguments))
        self._busy[actor.handle.call.remote(fingerprint, scenario, packed)] = actor, ticket

    def collect(self, seconds: float) -> list[Outcome]:
        if time.monotonic() > self._counted_at + _SECONDS_BETWEEN_COUNTS:
            self._grow()
        awaited = [*self._busy, *self._starting]
        if not awaited:
            self._warn("The Ray cluster has no cores yet. Waiting for a worker node to join.")
            time.sleep(seconds)
            return []
        ended, _ = ray.wait(awaited, timeout=seconds)
        if (
            ended and len(awaited) > 8
        ):  # A wait costs more the more calls are out, so take them all.
            ended, _ = ray.wait(awaited, num_returns=len(awaited), timeout=0)
        for reference in ended:
            if reference in self._starting:
                self._admit(reference)
        return [self._outcome(reference) for reference in ended if reference in self._busy]

    def _outcome(self, reference: Any) -> Outcome:
        actor, ticket = self._busy.pop(reference)
        try:
            outcome = Outcome(ticket, pickle.loads(ray.get(reference)))
        except ray.exceptions.RayTaskError as error:
            outcome = Outcome(ticket, error=describe(error.cause))
        except RayError as error:
            self._warn("A worker was lost. What it was doing goes to another.")
            return Outcome(ticket, error=f"its worker died ({type(error).__name__})")
        self._idle.append(actor)
        return outcome

    def _admit(self, reference: Any) -> None:
        actor = self._starting.pop(reference)
        try:
            identity, host = ray.get(reference)
        except RayError as error:
            self._failed_starts += 1
            if self._failed_starts > _FAILED_STARTS_PER_ACTOR * (1 + len(self._starting)):
                raise FailureError(f"Ray's workers keep failing to start: {error}") from None
            return
        if identity == code_identity():
            self._failed_starts = 0
            self._idle.append(actor)
            return
        complaint = (
            f"A Ray worker on {host} has {identity}, but the driver has {code_identity()}. "
            "Install the driver's version on every node."
        )
        if not (actor.is_late and self.size):
            raise InputError(complaint)
        self._warn(f"{complaint} The sweep goes on without it.")
        self._unusable.append(actor)

    def _grow(self) -> None:
        is_late, self._counted_at = self._counted_at > 0, time.monotonic()
        wanted = self._wanted or int(ray.cluster_resources().get("CPU", 0))
        for _ in range(wanted - self.size - len(self._starting) - len(self._unusable)):
            handle = self._class.remote()
            self._starting[handle.start.remote(code_identity())] = _Actor(handle, is_late)
