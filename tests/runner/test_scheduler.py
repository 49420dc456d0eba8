from collections import Counter

from runner.backends.pool import Call
from runner.backends.scheduler import CallFailedError, Scheduler
from tests.simulated_pool import SimulatedPool


def work_off(count, answer, workers):
    results, pool = {}, SimulatedPool(workers, lambda _, arguments: answer(*arguments), 0)

    def task(number):
        try:
            [results[number]] = yield [Call(abs, None, (number,))]
        except CallFailedError:
            results[number] = "failed"

    Scheduler(pool).run(map(task, range(count)), lambda: True)
    return results, pool.bundles


def test_short_calls_go_in_bundles_and_one_that_fails_costs_the_others_nothing():
    def answer(number):
        if number == 7:
            raise RuntimeError("broken")
        return 2 * number

    results, bundles = work_off(3000, answer, workers=100)
    assert results == {number: 2 * number for number in range(3000)} | {7: "failed"}
    assert len(bundles) < 1000


def test_a_call_is_not_blamed_for_workers_that_were_dead_already():
    tried = Counter()

    def answer(number):
        tried[number] += 1
        if number or tried[number] < 12:
            raise RuntimeError("lost")
        return "done"

    assert work_off(2, answer, workers=2)[0] == {0: "done", 1: "failed"}


def test_a_task_that_asks_for_no_calls_goes_on_at_once():
    answers = []

    def task():
        answers.append((yield []))
        answers.append((yield [Call(abs, None, (3,))]))

    pool = SimulatedPool(1, lambda _, arguments: 2 * arguments[0], 0)
    turns = iter(range(20))
    Scheduler(pool).run([task()], lambda: next(turns, None) is not None)
    assert answers == [[], [6]]
