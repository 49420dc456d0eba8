"""This module keeps a pool of long-lived Ray actors, each of which has one core.

There are as many as the work can use and the cluster can spare.
"""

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

_SECONDS_BETWEEN_RESIZES = 1.0  # The number of actors is reconsidered this often.
_SECONDS_TRUSTED = 0.05  # An actor that has been idle for longer may have died since.
_SECONDS_KEPT_IDLE = 3.0  # An actor that is no longer wanted is ended after this long.
_SECONDS_BEFORE_SAYING = 4.0  # After this long, the user is told what we are waiting for.
_SECONDS_TO_NAME_NODE = 5  # We wait this long to hear where a lost actor ran.
_FAILED_STARTS_PER_ACTOR = 5  # After more failed starts in a row, we give up.
_FEW_CALLS = 8  # With more calls out than this, all that have ended are taken at once.


def _actor_class() -> Any:
    """Make the class of our actors."""

    # Defined in a function, so that it travels by value: a worker that lacks this package can
    # still start, and say so.
    class IslandHost:
        """An island host keeps scenarios, and makes calls on them."""

        def __init__(self) -> None:
            self.scenarios: dict[str, Any] = {}

        def start(self, wanted: str) -> tuple[str, str]:
            """Warm up if this worker has the `wanted` code. Return its code and its host."""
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
            """Make a packed call. The scenario is sent only the first time that it is needed."""
            function, arguments = pickle.loads(packed)
            known = self.scenarios.setdefault(fingerprint, scenario)
            return pickle.dumps(function(known, *arguments))

    options: dict[str, Any] = {"num_cpus": 1, "enable_task_events": False}
    return ray.remote(**options)(IslandHost)


@dataclass(eq=False)
class _Actor:
    """This holds what the driver knows of one actor."""

    handle: Any
    scenarios: set[str] = field(default_factory=set)  # The fingerprints of those that it has.
    answered_at: float = 0.0
    node: Any = None  # Its latest answer, or the promise of one, to where it runs.


class ActorPool:
    """This is a `Pool` on Ray. One that `is_shared` takes only the cores that it has work for."""

    def __init__(self, most: int | None, is_shared: bool, warn: Callable[[str], None]) -> None:
        self._most = most
        self._is_shared = is_shared
        self._warn = warn
        self._class = _actor_class()
        # These two go by Ray's reference to the answer that we are waiting for.
        self._starting: dict[Any, _Actor] = {}
        self._busy: dict[Any, tuple[_Actor, Any]] = {}  # Each actor has the ticket of its call.
        self._idle: list[_Actor] = []
        self._unusable: list[_Actor] = []  # Kept, so that Ray puts no other on their cores.
        self._wanted = 1 if is_shared else (most or 1)
        self._failed_starts = 0
        now = time.monotonic()
        self._resized_at = now
        self._lost_at = now  # When an actor last died.
        self._had_cores_at = now  # When we last had an actor, or saw a free core.
        self._heard_at = now  # When an actor last answered.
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
        actor = self._idle.pop()
        fingerprint = call.scenario.fingerprint
        scenario = None if fingerprint in actor.scenarios else call.scenario
        actor.scenarios.add(fingerprint)
        trusted_since = max(self._lost_at, time.monotonic() - _SECONDS_TRUSTED)
        if actor.answered_at < trusted_since:
            actor.node = actor.handle.node.remote()  # If this fails too, the call never began.
        # Packed by us: Ray would hand arrays over read-only, and Numba compile again for those.
        packed = pickle.dumps((call.function, call.arguments))
        reference = actor.handle.call.remote(fingerprint, scenario, packed)
        self._busy[reference] = (actor, ticket)

    def collect(self, seconds: float) -> list[Outcome]:
        if time.monotonic() > self._resized_at + _SECONDS_BETWEEN_RESIZES:
            self._resize()
        awaited = [*self._busy, *self._starting]
        if not awaited:
            time.sleep(seconds)
            return []
        ended, _ = ray.wait(awaited, timeout=seconds)
        # A wait costs more the more calls are out, so take them all.
        if ended and len(awaited) > _FEW_CALLS:
            ended, _ = ray.wait(awaited, num_returns=len(awaited), timeout=0)
        for reference in ended:
            if reference in self._starting:
                self._admit(reference)
        return [self._outcome(reference) for reference in ended if reference in self._busy]

    def _outcome(self, reference: Any) -> Outcome:
        """Give the outcome of a call that has ended, and free its actor unless that has died."""
        actor, ticket = self._busy.pop(reference)
        try:
            outcome = Outcome(ticket, pickle.loads(ray.get(reference)))
        except ray.exceptions.RayTaskError as error:
            outcome = Outcome(ticket, error=describe(error.cause))
        except RayError as error:
            self._warn("A worker was lost. What it was doing goes to another.")
            self._lost_at = time.monotonic()
            reason = f"its worker died ({type(error).__name__})"
            return Outcome(ticket, error=reason, is_blameless=_was_lost_anyway(actor, error))
        self._make_idle(actor)
        return outcome

    def _make_idle(self, actor: _Actor) -> None:
        self._heard_at = time.monotonic()
        actor.answered_at = self._heard_at
        self._idle.append(actor)

    def _admit(self, reference: Any) -> None:
        """Take an actor into the pool, if it has started and runs the driver's code."""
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
            self._make_idle(actor)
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
        now = time.monotonic()
        self._resized_at = now
        if not all(map(_is_alive, self._daemons)):
            raise FailureError(
                "Ray has stopped running on this machine. What has finished is stored. Run the "
                "same command again to resume."
            )
        wanted = self._within_the_cluster(now) if self._is_shared else self._wanted
        for _ in range(wanted - self.size - len(self._starting)):
            self._start_actor()
        self._end_surplus_actors(now)

    def _start_actor(self) -> None:
        handle = self._class.remote()
        actor = _Actor(handle, node=handle.node.remote())
        reference = handle.start.remote(code_identity())
        self._starting[reference] = actor

    def _end_surplus_actors(self, now: float) -> None:
        """End actors that are not wanted: those still starting, and then the long idle ones."""
        while self._starting and self.size + len(self._starting) > self._wanted:
            _, actor = self._starting.popitem()
            ray.kill(actor.handle)
        while (
            self.size > self._wanted
            and self._idle
            and self._idle[0].answered_at < now - _SECONDS_KEPT_IDLE
        ):
            ray.kill(self._idle.pop(0).handle)

    def _within_the_cluster(self, now: float) -> int:
        """Give the number of actors to have on a shared cluster, and warn if none can run.

        It covers the free cores and some more, for which an autoscaler may add nodes.
        """
        is_silent = now > self._heard_at + _SECONDS_BEFORE_SAYING
        if is_silent and not any(node["Alive"] for node in ray.nodes()):
            self._warn(
                "No node of the Ray cluster is alive. Waiting for one to join; "
                "Ctrl-C stops, and the same command resumes."
            )
            return self.size
        free = int(ray.available_resources().get("CPU", 0))
        has_waited = now > self._had_cores_at + _SECONDS_BEFORE_SAYING
        if self.size or free:
            self._had_cores_at = now
        elif has_waited and not _any_has_a_core(self._starting.values()):
            self._warn_of_no_cores()
        beyond_the_free = max(1, self.size)
        return min(self._wanted, self.size + free + beyond_the_free)

    def _warn_of_no_cores(self) -> None:
        cores = int(ray.cluster_resources().get("CPU", 0))
        if cores:
            self._warn(
                f"All {cores} cores of the Ray cluster are in use. Waiting for one to come free."
            )
        else:
            self._warn("The Ray cluster has no cores yet. Waiting for a worker node to join.")


def _own_daemons() -> list[psutil.Process]:
    """Find the two processes without which our private Ray would keep us waiting for ever."""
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


def _any_has_a_core(actors: Iterable[_Actor]) -> bool:
    """Say whether any of these actors has answered where it runs."""
    answered, _ = ray.wait([actor.node for actor in actors], timeout=0)
    return bool(answered)


def _was_lost_anyway(actor: _Actor, error: RayError) -> bool:
    """Say whether an actor died before its call began, or together with its whole node."""
    try:
        node_id = ray.get(actor.node, timeout=_SECONDS_TO_NAME_NODE)
    except RayError:
        return True
    if isinstance(error, ray.exceptions.ActorUnavailableError):  # Its node is cut off.
        return True
    return not any(node["Alive"] for node in ray.nodes() if node["NodeID"] == node_id)
