"""Long-lived Ray actors of one core each: as many as the work can use and the cluster can spare."""

import pickle
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import psutil
import ray
from ray.exceptions import RayError

from runner.backends.pool import Call, Outcome, describe
from runner.backends.worker import code_identity
from runner.errors import FailureError
from solver import InputError

_SECONDS_BETWEEN_COUNTS = 1.0
_SECONDS_TRUSTED = 0.05  # An actor that has been idle for longer may have died since.
_SECONDS_KEPT_IDLE = 3.0
_SECONDS_BEFORE_SAYING = 4.0
_FAILED_STARTS_PER_ACTOR = 5


def _actor_class() -> Any:
    """The class of our actors."""

    # Defined in a function, so that it travels by value: a worker that lacks this package can
    # still start, and say so.
    class IslandHost:
        """Keeps scenarios, and makes calls on them."""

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

        def node(self) -> str:
            return str(ray.get_runtime_context().get_node_id())

        def call(self, fingerprint: str, scenario: Any, packed: bytes) -> bytes:
            function, arguments = pickle.loads(packed)
            known = self.scenarios.setdefault(fingerprint, scenario)
            return pickle.dumps(function(known, *arguments))

    options: dict[str, Any] = {"num_cpus": 1, "enable_task_events": False}
    return ray.remote(**options)(IslandHost)


@dataclass(eq=False)
class _Actor:
    """The driver's view of one actor."""

    handle: Any
    scenarios: set[str] = field(default_factory=set)
    answered_at: float = 0.0
    node: Any = None  # Its latest answer, or the promise of one, to where it runs.


class ActorPool:
    """A `Pool` on Ray. One that `is_shared` takes only the cores that it has work for."""

    def __init__(self, most: int | None, is_shared: bool, warn: Callable[[str], None]) -> None:
        self._most, self._is_shared, self._warn, self._class = most, is_shared, warn, _actor_class()
        self._starting: dict[Any, _Actor] = {}
        self._busy: dict[Any, tuple[_Actor, Any]] = {}
        self._idle: list[_Actor] = []
        self._unusable: list[_Actor] = []  # Kept, so that Ray puts no other on their cores.
        self._wanted, self._failed_starts = 1 if is_shared else most or 1, 0
        self._counted_at = self._lost_at = self._staffed_at = self._heard_at = time.monotonic()
        self._daemons = [] if is_shared else _own_daemons()
        self._resize()

    @property
    def size(self) -> int:
        return len(self._idle) + len(self._busy)

    def want(self, workers: int) -> None:
        if self._is_shared:
            self._wanted = min(workers, self._most or workers)

    def close(self) -> None:
        """End our actors, on a Ray that goes on without us."""
        busy = [actor for actor, _ in self._busy.values()]
        for actor in (*self._starting.values(), *busy, *self._idle, *self._unusable):
            ray.kill(actor.handle)

    def has_idle(self) -> bool:
        return bool(self._idle)

    def submit(self, ticket: Any, call: Call) -> None:
        actor, fingerprint = self._idle.pop(), call.scenario.fingerprint
        scenario = None if fingerprint in actor.scenarios else call.scenario
        actor.scenarios.add(fingerprint)
        if actor.answered_at < max(self._lost_at, time.monotonic() - _SECONDS_TRUSTED):
            actor.node = actor.handle.node.remote()  # If this fails too, the call never began.
        # Packed by us: Ray would hand arrays over read-only, and Numba compile again for those.
        packed = pickle.dumps((call.function, call.arguments))
        self._busy[actor.handle.call.remote(fingerprint, scenario, packed)] = actor, ticket

    def collect(self, seconds: float) -> list[Outcome]:
        if time.monotonic() > self._counted_at + _SECONDS_BETWEEN_COUNTS:
            self._resize()
        awaited = [*self._busy, *self._starting]
        if not awaited:
            time.sleep(seconds)
            return []
        ended, _ = ray.wait(awaited, timeout=seconds)
        # A wait costs more the more calls are out, so take them all.
        if ended and len(awaited) > 8:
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
            self._lost_at, reason = time.monotonic(), f"its worker died ({type(error).__name__})"
            return Outcome(ticket, error=reason, is_blameless=_was_lost_anyway(actor, error))
        self._rest(actor)
        return outcome

    def _rest(self, actor: _Actor) -> None:
        actor.answered_at = self._heard_at = time.monotonic()
        self._idle.append(actor)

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
            self._rest(actor)
            return
        complaint = (
            f"A Ray worker on {host} has {identity}, but the driver has {code_identity()}. "
            "Install the driver's versions on every node."
        )
        if not self.size:
            raise InputError(complaint)
        self._warn(f"{complaint} The sweep goes on without it.")
        self._unusable.append(actor)

    def _resize(self) -> None:
        """Start or end actors, so that there are as many as are wanted and can run."""
        now = self._counted_at = time.monotonic()
        if not all(map(_is_alive, self._daemons)):
            raise FailureError(
                "Ray has stopped running on this machine. What has finished is stored. Run the "
                "same command again to resume."
            )
        wanted = self._within_the_cluster(now) if self._is_shared else self._wanted
        for _ in range(wanted - self.size - len(self._starting)):
            actor = _Actor(handle := self._class.remote(), node=handle.node.remote())
            self._starting[handle.start.remote(code_identity())] = actor
        while self._starting and self.size + len(self._starting) > self._wanted:
            ray.kill(self._starting.popitem()[1].handle)
        while (
            self.size > self._wanted
            and self._idle
            and self._idle[0].answered_at < now - _SECONDS_KEPT_IDLE
        ):
            ray.kill(self._idle.pop(0).handle)

    def _within_the_cluster(self, now: float) -> int:
        """The free cores, and some more, for which an autoscaler may add nodes."""
        is_silent = now > self._heard_at + _SECONDS_BEFORE_SAYING
        if is_silent and not any(node["Alive"] for node in ray.nodes()):
            self._warn(
                "No node of the Ray cluster is alive. Waiting for one to join; "
                "Ctrl-C stops, and the same command resumes."
            )
            return self.size
        free = int(ray.available_resources().get("CPU", 0))
        if self.size or free:
            self._staffed_at = now
        elif now > self._staffed_at + _SECONDS_BEFORE_SAYING and not _have_cores(
            self._starting.values()
        ):
            cores = int(ray.cluster_resources().get("CPU", 0))
            self._warn(
                f"All {cores} cores of the Ray cluster are in use. Waiting for one to come free."
                if cores
                else "The Ray cluster has no cores yet. Waiting for a worker node to join."
            )
        return min(self._wanted, self.size + free + max(1, self.size))


def _own_daemons() -> list[psutil.Process]:
    """The two processes without which our private Ray would keep us waiting for ever."""
    found = []
    for child in psutil.Process().children():
        with suppress(psutil.Error):
            if child.name().removesuffix(".exe") in ("raylet", "gcs_server") and _is_alive(child):
                found.append(child)
    return found


def _is_alive(process: psutil.Process) -> bool:
    with suppress(psutil.Error):
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    return False


def _have_cores(actors: Iterable[_Actor]) -> bool:
    return bool(ray.wait([actor.node for actor in actors], timeout=0)[0])


def _was_lost_anyway(actor: _Actor, error: RayError) -> bool:
    """Whether it died before the call began, or together with its whole node."""
    try:
        node = ray.get(actor.node, timeout=5)
    except RayError:
        return True
    is_cut_off = isinstance(error, ray.exceptions.ActorUnavailableError)
    return is_cut_off or not any(each["Alive"] for each in ray.nodes() if each["NodeID"] == node)
