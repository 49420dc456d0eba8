"""Opening the back end that was asked for."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from runner.backends.cores import usable_cores
from runner.backends.pool import Pool


@contextmanager
def open_pool(
    backend: str, workers: int | None, address: str | None, warn: Callable[[str], None]
) -> Iterator[Pool]:
    if backend == "local":
        from runner.backends.local import LocalPool

        yield LocalPool()
        return
    from runner.backends.connection import joined_ray, private_ray

    cores = workers or usable_cores()
    with joined_ray(address) if address else private_ray(cores):
        from runner.backends.actors import ActorPool  # Ray reads its settings when imported.

        yield ActorPool(workers if address else cores, bool(address), warn)
