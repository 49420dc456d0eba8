"""This back end makes every call in this process."""

import pickle
from typing import Any

from runner.backends.interrupts import Abandoned, abandoned_on_stop
from runner.backends.pool import Call, Outcome, describe
from runner.backends.worker import warm_up


class LocalPool:
    """This is a `Pool` whose one worker is this process."""

    def __init__(self) -> None:
        self.size = 0
        self._waiting: list[tuple[Any, Call]] = []

    def want(self, workers: int) -> None:
        pass

    def has_idle(self) -> bool:
        return len(self._waiting) < self.size

    def submit(self, ticket: Any, call: Call) -> None:
        self._waiting.append((ticket, call))

    def collect(self, seconds: float) -> list[Outcome]:
        """Make the call that is waiting. The first time, only warm up."""
        if not self.size:
            warm_up()
            self.size = 1
            return []
        ticket, call = self._waiting.pop()
        # A copy, as a remote worker gets, so that a call that fails halfway has changed nothing.
        arguments = pickle.loads(pickle.dumps(call.arguments))
        copy = call._replace(arguments=arguments)
        try:
            with abandoned_on_stop():
                return [Outcome(ticket, copy.made_here())]
        except Abandoned:
            return []
        except Exception as error:
            return [Outcome(ticket, error=describe(error))]
