"""A pool of make-believe workers, for the real scheduler and store to feed. Time is real."""

import heapq
import pickle
import time
from itertools import count

from runner.backends.pool import Outcome
from runner.backends.scheduler import _one_by_one


class SimulatedPool:
    def __init__(self, size, answer, call_seconds, driver_seconds=0.0):
        """Each call takes `call_seconds`. Sending a bundle costs the driver `driver_seconds`."""
        self.size, self.busy_seconds, self.bundles = size, 0.0, []
        self._answer, self._call_seconds, self._driver_seconds = (
            answer,
            call_seconds,
            driver_seconds,
        )
        self._due, self._order, self._idle = [], count(), size

    def want(self, workers):
        pass

    def has_idle(self):
        return self._idle > 0

    def submit(self, ticket, call):
        until = time.perf_counter() + self._driver_seconds
        while time.perf_counter() < until:
            pass
        pickle.dumps((call.function, call.arguments))
        is_bundle = call.function is _one_by_one
        calls = call.arguments[0] if is_bundle else [(call.function, call.arguments)]
        try:
            values = [self._answer(*each) for each in calls]
            outcome = Outcome(ticket, values if is_bundle else values[0])
        except RuntimeError as error:
            outcome = Outcome(ticket, error=str(error), is_blameless=str(error) == "lost")
        self._idle, seconds = self._idle - 1, len(calls) * self._call_seconds
        self.busy_seconds += seconds
        self.bundles.append(len(calls))
        heapq.heappush(self._due, (time.perf_counter() + seconds, next(self._order), outcome))

    def collect(self, seconds):
        time.sleep(max(0, min(seconds, self._due[0][0] - time.perf_counter())))
        ended = []
        while self._due and self._due[0][0] <= time.perf_counter():
            ended.append(heapq.heappop(self._due)[2])
        self._idle += len(ended)
        return [each._replace(value=pickle.loads(pickle.dumps(each.value))) for each in ended]
